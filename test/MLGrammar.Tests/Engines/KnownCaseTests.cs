namespace MLGrammar.Tests.Engines;

/// <summary>Kinds of fault that other grammar tools are known for, where no other test has the very case.</summary>
public class KnownCaseTests
{
    [Test]
    public void AUnaryRuleKeepsItsWeightAndItsNode()
    {
        Grammar grammar = Grammar.Parse("S -> X [0.25] | 'b' [0.75]\nX -> 'a' [1]");

        Parser parser = new Parser(grammar).Read("a");

        Assert.That(parser.Probability, Is.EqualTo(0.25));
        Assert.That(parser.BestTree()!.ToString(), Is.EqualTo("(S (X a))"));
    }

    [Test]
    public void BinarisingIsUndone([Values("(S a (S c) b)", "( (A a) (B b) (C c) )")] string text, [Values] bool latent)
    {
        Tree tree = Tree.Parse(text);
        Corpus corpus = Corpus.FromTrees([tree]);
        var trained = latent ? LatentSplitMergeLearner.Train(corpus) : TreebankLearner.Train(corpus);

        Tree? parsed = new Parser(trained.Grammar).Read(tree.Words()).BestTree();

        Assert.That(parsed, Is.EqualTo(tree));
    }

    [Test]
    public void ACapitalDoesNotLoseAKnownWord()
    {
        Corpus corpus = Corpus.FromTrees([Tree.Parse("(S (MD may) (VB go))")]);
        Grammar grammar = TreebankLearner.Train(corpus).Grammar;

        Tree? parsed = new Parser(grammar).Read("May go").BestTree();

        Assert.That(parsed!.ToString(), Is.EqualTo("(S (MD May) (VB go))"));
    }

    [Test]
    public void ARowOverTheLimitDoesNotStopTheNext()
    {
        var parser = new Parser(Known.Ambiguous, maximumLength: 3);

        ParseStatus first = parser.Read("a a a a").Status;
        double next = parser.Read("a").Probability;

        Assert.That(first, Is.EqualTo(ParseStatus.TooLong));
        Assert.That(next, Is.EqualTo(0.6));
    }

    [Test]
    public void LeftRecursionSamplesAtItsMeanLength()
    {
        Grammar grammar = Grammar.Parse("S -> S 'a' [0.5] | 'a' [0.5]");

        double meanLength = grammar.Sample(1).Take(10_000).Average(tree => tree.WordCount);

        Assert.That(meanLength, Is.EqualTo(2).Within(0.05));
    }
}
