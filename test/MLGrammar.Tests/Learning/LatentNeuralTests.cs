using MLGrammar.Formats.Binary;
using MLGrammar.Model;
using MLGrammar.Model.Spans;

namespace MLGrammar.Tests.Learning;

public class LatentNeuralTests
{
    private static readonly Corpus Trees = Corpus.FromTrees(Attachments(new Random(1), 150));

    /// <summary>With no cycle the grammar cannot tell the two attachments apart, so only the scorer can.</summary>
    private static readonly LatentNeuralOptions Quick = new() { Cycles = 0, Epochs = 4, Threads = 1 };
    private static readonly Lazy<Grammar> Trained = new(() => Train(Quick with { Epochs = 8 }));

    [Test]
    public void TheScorerAttachesUnseenWordsByTheirEndings()
    {
        Tree[] unseen = Attachments(new Random(2), 40);
        var guided = new Parser(Trained.Value);
        var alone = new Parser(Trained.Value, exact: true);

        Assert.That(unseen.Count(tree => IsParsed(guided, tree)), Is.EqualTo(unseen.Length));
        Assert.That(unseen.Count(tree => IsParsed(alone, tree)), Is.LessThan(30));

        static bool IsParsed(Parser parser, Tree tree) => tree.Equals(parser.Read(tree.Words()).BestTree());
    }

    [Test]
    public void ProbabilitiesAndRulesAreThoseOfTheGrammarAlone()
    {
        Grammar alone = LatentSplitMergeLearner.Train(Trees, new() { Cycles = 0 }).Grammar;
        string[] words = Attachments(new Random(3), 1)[0].Words();

        double guided = new Parser(Trained.Value).Read(words).LogProbability;

        Assert.That(Trained.Value.ToString(), Is.EqualTo(alone.ToString()));
        Assert.That(guided, Is.EqualTo(new Parser(alone, exact: true).Read(words).LogProbability).Within(1e-9));
    }

    [Test]
    public void APrunedProbabilityIsAtMostTheFullSumAndHoldsTheChosenTree()
    {
        Grammar grammar = Train(Quick with { Cycles = null, States = 64, Iterations = 2 }, CopiesOf(Trees, 100));
        var parser = new Parser(grammar);
        var exact = new Parser(grammar, exact: true);

        Assert.That(parser.ScoresArePruned);
        foreach (Tree tree in Attachments(new Random(4), 3))
        {
            double pruned = parser.Read(tree.Words()).LogProbability;
            double ofTree = grammar.LogProbability(parser.BestTree()!);
            Assert.That(pruned, Is.InRange(ofTree - 1e-3, exact.Read(tree.Words()).LogProbability + 1e-3));
        }
    }

    [Test]
    public void AGivenBracketOverrulesTheScorer()
    {
        var parser = new Parser(Trained.Value);
        string[] words = ["we", "saw", "bakul", "with", "tokith", ","];

        Tree free = parser.Read(words).BestTree()!;
        Tree bound = parser.Read(words, [1..3]).BestTree()!;

        Assert.That(free.Constituents().Select(span => (span.Start, span.End)), Does.Contain((2, 5)));
        Assert.That(bound.Constituents().Select(span => (span.Start, span.End)), Does.Not.Contain((2, 5)));
    }

    [Test]
    public void EverySequenceOfWordsGetsATree([Values] Decoding decoding) => Seeded.Check(8, random =>
    {
        string[] words = random.GetItems(["we", "saw", "with", "Unseen", "4", ")", "\uD83D"], random.Next(1, 30));

        Parser parser = new Parser(Trained.Value).Read(words);

        Assert.That(parser.BestTree(decoding)!.Words(), Is.EqualTo(words));
        Assert.That(parser.Status, Is.EqualTo(ParseStatus.Ok));
    });

    [Test]
    public void ASavedModelIsReadWhole()
    {
        byte[] saved = Bytes(Trained.Value);

        using var reader = new BinaryReader(new MemoryStream(saved));
        var loaded = new Grammar(GrammarCodec.Read(reader));

        string[] words = Attachments(new Random(5), 1)[0].Words();
        Assert.That(Weights(loaded), Is.EqualTo(Weights(Trained.Value)).AsCollection);
        Assert.That(new Parser(loaded).Read(words).BestTree(), Is.EqualTo(Attachments(new Random(5), 1)[0]));
    }

    [Test]
    public void ThreadsAndStopsLeaveTheModelAsItIs()
    {
        using var files = new Scratch();
        LatentNeuralOptions options = Quick with { Cycles = 1, Iterations = 2, Epochs = 2 };
        byte[] unbroken = Bytes(Train(options));

        options = options with { Checkpoint = new(files["state"]) { Resume = true }, Threads = 3 };
        using var stop = new CancellationTokenSource();
        var stopper = new Listener(step =>
        {
            if (step.Stage == "span scorer")
                stop.Cancel();
        });
        LatentNeuralLearner.Train(Trees, options with { Progress = stopper, StopToken = stop.Token });
        List<string> stages = [];
        Grammar resumed = Train(options with { Progress = new Listener(step => stages.Add(step.Stage)) });

        Assert.That(Bytes(resumed).SequenceEqual(unbroken));
        Assert.That(stages, Is.EqualTo(["span scorer"]));
    }

    [Test]
    public void AStopDuringTheGrammarGivesTheGrammarAlone()
    {
        using var stop = new CancellationTokenSource();
        var options = Quick with { Cycles = 1, Progress = new Listener(_ => stop.Cancel()), StopToken = stop.Token };

        TrainingResult result = LatentNeuralLearner.Train(Trees, options);

        Assert.That(result.Grammar.Data.Scorer, Is.Null);
        Assert.That(result.Summary.Warnings, Has.Some.Contains("parses without it"));
    }

    [Test]
    public void ProcessesThatShareTheWorkLearnAsOneDoes()
    {
        LatentNeuralOptions options = Quick with { Epochs = 1 };
        TrainingResult alone = LatentNeuralLearner.Train(Trees, options);

        TrainingResult[] shared =
            ThreadCluster.Run(2, cluster => LatentNeuralLearner.Train(Trees, options with { Cluster = cluster }));

        double expected = alone.Summary.Steps[^1].LogLikelihood!.Value;
        Assert.That(Bytes(shared[0].Grammar).SequenceEqual(Bytes(shared[1].Grammar)));
        Assert.That(shared[0].Summary.Steps[^1].LogLikelihood, Is.EqualTo(expected).Within(0.1).Percent);
    }

    [Test]
    public void UnlabelledTextIsSplitAsTheTreesAre()
    {
        Corpus text = Corpus.FromSentences(Enumerable.Range(0, 400).Select(line => $"we saw zz{line % 30}x, no{line}"));

        GrammarData data = Train(Quick with { Epochs = 1, UnlabelledText = text }).Data;

        long key = WordFeatures.Key("zz7x", WordFeatures.FirstClusterSlot);
        Assert.That(data.Scorer!.Features.Rows.ContainsKey(key));
    }

    private static Grammar Train(LatentNeuralOptions options, Corpus? trees = null) =>
        LatentNeuralLearner.Train(trees ?? Trees, options).Grammar;

    private static Corpus CopiesOf(Corpus corpus, int copies) =>
        Corpus.FromTrees(corpus.Examples.SelectMany(example => Enumerable.Repeat(example.Tree!, copies)));

    private static float[] Weights(Grammar grammar) =>
        [.. grammar.Data.Scorer!.Matrices.Select(matrix => matrix[matrix.Rows - 1][matrix.Columns - 1])];

    private static byte[] Bytes(Grammar grammar)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        GrammarCodec.Write(grammar.Data, writer);
        return stream.ToArray();
    }

    /// <summary>A phrase attaches to the noun if its own noun ends in "ith", and to the verb if in "ump".</summary>
    private static Tree[] Attachments(Random random, int count)
    {
        return [.. Enumerable.Range(0, count).Select(_ => Tree.Parse($"(S (N we) {Predicate()} (. ,))"))];

        string Noun(string ending) => $"(NP (N {new string(random.GetItems<char>("bkotag", 4))}{ending}))";

        string Predicate() => random.Next(2) == 0
            ? $"(VP (V saw) (NP {Noun("ul")} (PP (P with) {Noun("ith")})))"
            : $"(VP (VP (V saw) {Noun("ul")}) (PP (P with) {Noun("ump")}))";
    }
}
