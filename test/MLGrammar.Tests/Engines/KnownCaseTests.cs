namespace MLGrammar.Tests.Engines;

/// <summary>Kinds of fault that other grammar tools are known for, where no other test has the very case.</summary>
public class KnownCaseTests
{
    [Test]
    public void AUnaryRuleKeepsItsWeightAndItsNode()
    {
        Parser parser = new Parser(Grammar.Parse("S -> X [0.25] | 'b' [0.75]\nX -> 'a' [1]")).Read("a");
        Assert.That((parser.Probability, parser.BestTree()!.ToString()), Is.EqualTo((0.25, "(S (X a))")));
    }

    [Test]
    public void BinarisingIsUndone([Values("(S a (S c) b)", "( (A a) (B b) (C c) )")] string text, [Values] bool latent)
    {
        Tree tree = Tree.Parse(text);
        Corpus corpus = Corpus.FromTrees([tree]);
        Grammar grammar = (latent ? LatentSplitMergeLearner.Train(corpus) : TreebankLearner.Train(corpus)).Grammar;
        Assert.That(new Parser(grammar).Read(tree.Words()).BestTree(), Is.EqualTo(tree));
    }

    [Test]
    public void ACapitalDoesNotLoseAKnownWord() =>
        Assert.That(new Parser(TreebankLearner.Train(Corpus.FromTrees([Tree.Parse("(S (MD may) (VB go))")])).Grammar).Read("May go").BestTree()!.ToString(), Is.EqualTo("(S (MD May) (VB go))"));

    [Test]
    public void ARowOverTheLimitDoesNotStopTheNext()
    {
        var parser = new Parser(Known.Ambiguous, maximumLength: 3);
        Assert.That((parser.Read("a a a a").Status, parser.Read("a").Probability), Is.EqualTo((ParseStatus.TooLong, 0.6)));
    }

    [Test]
    public void LeftRecursionSamplesAtItsMeanLength() =>
        Assert.That(Grammar.Parse("S -> S 'a' [0.5] | 'a' [0.5]").Sample(1).Take(10_000).Average(tree => tree.WordCount), Is.EqualTo(2).Within(0.05));
}
