namespace MLGrammar.Tests.Learning;

public class TreebankTests
{
    private static readonly Func<Corpus, TrainingResult>[] Learners =
    [
        corpus => TreebankLearner.Train(corpus),
        corpus => TreebankLearner.Train(corpus, new() { Horizontal = 1, Vertical = 2 }),
        corpus => LatentSpectralLearner.Train(corpus),
        corpus => LatentSplitMergeLearner.Train(corpus),
    ];

    [TestCase("(S a (S c) b)")]
    [TestCase("( (A a) (B b) (C c) )")]
    [TestCase("(S a)")]
    [TestCase("(ROOT (S (VP (V go))))")]
    [TestCase("(@S (S^S (A a) (@A b) (A/1 c) (A^S d)) (START e))")]
    public void BinarisingIsUndone(string text)
    {
        Tree tree = Tree.Parse(text);
        foreach (Func<Corpus, TrainingResult> learn in Learners)
        {
            Parser parser = new Parser(learn(Corpus.FromTrees([tree])).Grammar).Read(tree.Words());
            Assert.That(new[] { parser.BestTree(), parser.BestTree(Decoding.Viterbi) }, Has.All.EqualTo(tree));
        }
    }

    [Test]
    public void ALabelOverItselfIsACycleOnlyInAPlainGrammar()
    {
        Corpus corpus = Trees("(ROOT (S (VP (VP (V go)))))");
        double[] probabilities = [.. Learners.Select(learn => learn(corpus).Grammar.Probability(corpus.Examples[0].Tree!))];
        Assert.That(probabilities, Is.EqualTo(new[] { 0.25, 1, 1, 1 }).Within(1e-4));
        Assert.That(new Parser(Learners[^1](corpus).Grammar).Read("go").BestTree(), Is.EqualTo(corpus.Examples[0].Tree));
    }

    [Test]
    public void AnyTreeIsRestored() => Seeded.Check(40, random =>
    {
        int count = 0;
        Tree Node(int depth) => new($"L{count++}", [.. Enumerable.Range(0, random.Next(1, 5)).Select(_ => depth == 0 || random.Next(3) == 0 ? new Tree($"w{count++}") : Node(depth - 1))]);
        Tree tree = Node(2);
        Grammar grammar = Learners[random.Next(Learners.Length)](Corpus.FromTrees([tree])).Grammar;
        Assert.That(new Parser(grammar).Read(tree.Words()).BestTree(Decoding.Viterbi), Is.EqualTo(tree));
    });

    [Test]
    public void WeightsAreRelativeFrequencies()
    {
        Corpus corpus = Trees("(S (N a) (V x))", "(S (N a) (V x))", "(S (N b) (V x) (P (N a)))");
        Assert.That(TreebankLearner.Train(corpus).Grammar.Probability(Tree.Parse("(S (N b) (V x))")), Is.EqualTo(2.0 / 3 * (1.0 / 4)).Within(1e-6));
    }

    [Test]
    public void MarkovisationForgetsSistersAndRemembersParents()
    {
        Corpus lists = Trees("(S (A a) (B b) (B b) (B b) (C c))");
        Assert.That(new Parser(TreebankLearner.Train(lists).Grammar).Read("a b b b b b c").Probability, Is.LessThan(1e-6));
        Assert.That(new Parser(TreebankLearner.Train(lists, new() { Horizontal = 1 }).Grammar).Read("a b b b b b c").Probability, Is.EqualTo(1.0 / 16).Within(1e-5));

        Corpus clauses = Trees("(S (NP (P we)) (VP (V saw) (NP (N it))))");
        double Probability(int vertical) => TreebankLearner.Train(clauses, new() { Vertical = vertical }).Grammar.Probability(clauses.Examples[0].Tree!);
        Assert.That(new[] { Probability(0), Probability(1) }, Is.EqualTo(new[] { 0.25, 1 }).Within(1e-3));
    }

    [Test]
    public void AnUnseenCapitalStillParses()
    {
        foreach (Func<Corpus, TrainingResult> learn in Learners)
            Assert.That(new Parser(learn(Trees("(S (MD may) (VB go))")).Grammar).Read("May go").BestTree()?.ToString(), Is.EqualTo("(S (MD May) (VB go))"));
    }

    [Test]
    public void UnknownWordsGoByTheirEndingsInAnyScript()
    {
        string[] stems = [.. from first in "бвгдзклмнпрст" from second in "аеиоу" select $"{first}{second}{first}"];
        Corpus corpus = Trees([.. stems.SelectMany(stem => new[] { $"(S (V {stem}ать))", $"(S (N {stem}ник))" })]);
        foreach (Func<Corpus, TrainingResult> learn in Learners)
        {
            var parser = new Parser(learn(corpus).Grammar);
            Assert.That((parser.Read("читать").BestTree()!.Tags()[0], parser.Read("ученик").BestTree()!.Tags()[0]), Is.EqualTo(("V", "N")));
        }
    }

    [Test]
    public void FunctionTagsGoUnlessKept()
    {
        Corpus corpus = Trees("(S (NP-SBJ=2 (N-A we)) (V go))");
        string? Parse(bool keep) => new Parser(TreebankLearner.Train(corpus, new() { KeepFunctionTags = keep }).Grammar).Read("we go").BestTree()?.ToString();
        Assert.That((Parse(false), Parse(true)), Is.EqualTo(("(S (NP (N-A we)) (V go))", "(S (NP-SBJ=2 (N-A we)) (V go))")));
    }

    [TestCase("( (S (NP-1 (-NONE- *)) (VP (V go) (SBAR (-NONE- 0) (S (-NONE- *T*-1))))) )", "( (S (VP (V go))))")]
    [TestCase("( (IP (CODE <P_1>) (WNP 0) (NP *T*-1) (N vísu$-vísa) (NUM 0-0) (. .-.)) (ID A,.1))", "( (IP (N vísu$) (NUM 0) (. .)))")]
    [TestCase("( (IP (N a-A) (N b-B) (FW etc) (N c-C) (. .-.)) (ID A,.1))", "( (IP (N a) (N b) (FW etc) (N c) (. .)))")]
    [TestCase("( (IP (ADJ well-read) (N men)) (ID A,.1))", "( (IP (ADJ well-read) (N men)))")]
    [TestCase("(S (ID x) (CODE 0) (N *))", "(S (ID x) (CODE 0) (N *))")]
    [TestCase("( (CODE <heading>) (ID A,.2))", null)]
    public void TreebanksLoseWhatIsNotTheirSentences(string text, string? clean) =>
        Assert.That(TextInput.FromString(text).ReadTreebank().SingleOrDefault().Tree?.ToString(), Is.EqualTo(clean));

    private static Corpus Trees(params string[] texts) => Corpus.FromTrees(texts.Select(Tree.Parse));
}
