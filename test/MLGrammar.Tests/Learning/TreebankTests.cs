namespace MLGrammar.Tests.Learning;

public class TreebankTests
{
    private static readonly Func<Corpus, Grammar>[] Learners =
    [
        corpus => TreebankLearner.Train(corpus).Grammar,
        corpus => TreebankLearner.Train(corpus, new() { Horizontal = 1, Vertical = 2 }).Grammar,
        corpus => LatentSpectralLearner.Train(corpus).Grammar,
        corpus => LatentSplitMergeLearner.Train(corpus).Grammar,
    ];

    [TestCase("(S a (S c) b)")]
    [TestCase("( (A a) (B b) (C c) )")]
    [TestCase("(S a)")]
    [TestCase("(ROOT (S (VP (V go))))")]
    [TestCase("(@S (S^S (A a) (@A b) (A/1 c) (A^S d)) (START e))")]
    public void BinarisingIsUndone(string text)
    {
        Tree tree = Tree.Parse(text);

        foreach (Grammar grammar in TrainEachLearner(Treebank(text)))
        {
            Parser parser = new Parser(grammar).Read(tree.Words());
            Assert.That(parser.BestTree(), Is.EqualTo(tree));
            Assert.That(parser.BestTree(Decoding.Viterbi), Is.EqualTo(tree));
        }
    }

    [Test]
    public void ALabelOverItselfIsACycleOnlyInAPlainGrammar()
    {
        Tree tree = Tree.Parse("(ROOT (S (VP (VP (V go)))))");

        Grammar[] grammars = TrainEachLearner(Corpus.FromTrees([tree]));

        double[] probabilities = Array.ConvertAll(grammars, grammar => grammar.Probability(tree));
        Assert.That(probabilities, Is.EqualTo(new[] { 0.25, 1, 1, 1 }).Within(1e-4));
        Assert.That(new Parser(grammars[^1]).Read("go").BestTree(), Is.EqualTo(tree));
    }

    [Test]
    public void AnyTreeIsRestored() => Seeded.Check(40, random =>
    {
        Tree tree = RandomTree(random);
        Func<Corpus, Grammar> learn = Learners[random.Next(Learners.Length)];

        Grammar grammar = learn(Corpus.FromTrees([tree]));

        Assert.That(new Parser(grammar).Read(tree.Words()).BestTree(Decoding.Viterbi), Is.EqualTo(tree));
    });

    [Test]
    public void WeightsAreRelativeFrequencies()
    {
        const double ShareOfShortRule = 2.0 / 3;
        const double ShareOfB = 1.0 / 4;
        Corpus corpus = Treebank("(S (N a) (V x))", "(S (N a) (V x))", "(S (N b) (V x) (P (N a)))");

        Grammar grammar = TreebankLearner.Train(corpus).Grammar;

        double probability = grammar.Probability(Tree.Parse("(S (N b) (V x))"));
        Assert.That(probability, Is.EqualTo(ShareOfShortRule * ShareOfB).Within(1e-6));
    }

    [Test]
    public void HorizontalMarkovisationForgetsSisters()
    {
        const string LongerList = "a b b b b b c";
        Corpus lists = Treebank("(S (A a) (B b) (B b) (B b) (C c))");

        Grammar wholeRules = TreebankLearner.Train(lists).Grammar;
        Grammar oneSister = TreebankLearner.Train(lists, new() { Horizontal = 1 }).Grammar;

        Assert.That(new Parser(wholeRules).Read(LongerList).Probability, Is.LessThan(1e-6));
        Assert.That(new Parser(oneSister).Read(LongerList).Probability, Is.EqualTo(1.0 / 16).Within(1e-5));
    }

    [Test]
    public void VerticalMarkovisationRemembersParents()
    {
        Tree clause = Tree.Parse("(S (NP (P we)) (VP (V saw) (NP (N it))))");
        Corpus corpus = Corpus.FromTrees([clause]);

        Grammar withoutParents = TreebankLearner.Train(corpus, new() { Vertical = 0 }).Grammar;
        Grammar withParents = TreebankLearner.Train(corpus, new() { Vertical = 1 }).Grammar;

        Assert.That(withoutParents.Probability(clause), Is.EqualTo(0.25).Within(1e-3));
        Assert.That(withParents.Probability(clause), Is.EqualTo(1.0).Within(1e-3));
    }

    [Test]
    public void AnUnseenCapitalStillParses()
    {
        Corpus corpus = Treebank("(S (MD may) (VB go))");

        foreach (Grammar grammar in TrainEachLearner(corpus))
            Assert.That(Parse(grammar, "May go"), Is.EqualTo("(S (MD May) (VB go))"));
    }

    [Test]
    public void UnknownWordsGoByTheirEndingsInAnyScript()
    {
        IEnumerable<string> stems =
            from consonant in "бвгдзклмнпрст"
            from vowel in "аеиоу"
            select $"{consonant}{vowel}{consonant}";
        Corpus corpus = Treebank([.. stems.SelectMany(stem => new[] { $"(S (V {stem}ать))", $"(S (N {stem}ник))" })]);

        foreach (Grammar grammar in TrainEachLearner(corpus))
        {
            var parser = new Parser(grammar);
            Assert.That(parser.Read("читать").BestTree()!.Tags()[0], Is.EqualTo("V"));
            Assert.That(parser.Read("ученик").BestTree()!.Tags()[0], Is.EqualTo("N"));
        }
    }

    [TestCase(false, "(S (NP (N-A we)) (V go))")]
    [TestCase(true, "(S (NP-SBJ=2 (N-A we)) (V go))")]
    public void FunctionTagsGoUnlessKept(bool keep, string expected)
    {
        Corpus corpus = Treebank("(S (NP-SBJ=2 (N-A we)) (V go))");

        Grammar grammar = TreebankLearner.Train(corpus, new() { KeepFunctionTags = keep }).Grammar;

        Assert.That(Parse(grammar, "we go"), Is.EqualTo(expected));
    }

    [TestCase("( (S (NP-1 (-NONE- *)) (VP (V go) (SBAR (-NONE- 0) (S (-NONE- *T*-1))))) )", "( (S (VP (V go))))")]
    [TestCase(
        "( (IP (CODE <P_1>) (WNP 0) (NP *T*-1) (N vísu$-vísa) (NUM 0-0) (. .-.)) (ID A,.1))",
        "( (IP (N vísu$) (NUM 0) (. .)))")]
    [TestCase(
        "( (IP (N a-A) (N b-B) (FW etc) (N c-C) (. .-.)) (ID A,.1))",
        "( (IP (N a) (N b) (FW etc) (N c) (. .)))")]
    [TestCase("( (IP (ADJ well-read) (N men)) (ID A,.1))", "( (IP (ADJ well-read) (N men)))")]
    [TestCase("(S (ID x) (CODE 0) (N *))", "(S (ID x) (CODE 0) (N *))")]
    [TestCase("( (CODE <heading>) (ID A,.2))", null)]
    public void TreebanksLoseWhatIsNotTheirSentences(string text, string? expected)
    {
        Tree? cleaned = TextInput.FromString(text).ReadTreebank().SingleOrDefault().Tree;

        Assert.That(cleaned?.ToString(), Is.EqualTo(expected));
    }

    private static Corpus Treebank(params string[] trees) => Corpus.FromTrees(trees.Select(Tree.Parse));

    private static Grammar[] TrainEachLearner(Corpus corpus) => Array.ConvertAll(Learners, learn => learn(corpus));

    private static string? Parse(Grammar grammar, string sentence) =>
        new Parser(grammar).Read(sentence).BestTree()?.ToString();

    /// <summary>A tree of up to three levels of phrases, in which no label or word occurs twice.</summary>
    private static Tree RandomTree(Random random)
    {
        int nodeCount = 0;
        return Phrase(levelsBelow: 2);

        Tree Phrase(int levelsBelow)
        {
            string label = NewName("L");
            var children = new Tree[random.Next(1, 5)];
            for (int index = 0; index < children.Length; index++)
            {
                bool isWord = levelsBelow == 0 || random.Next(3) == 0;
                children[index] = isWord ? new Tree(NewName("w")) : Phrase(levelsBelow - 1);
            }

            return new(label, [.. children]);
        }

        string NewName(string prefix)
        {
            string name = $"{prefix}{nodeCount}";
            nodeCount++;
            return name;
        }
    }
}
