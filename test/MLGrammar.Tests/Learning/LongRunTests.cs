using MLGrammar.Corpora;

namespace MLGrammar.Tests.Learning;

/// <summary>Checkpoints, stopping, sharing among processes and streaming, for each learner that has them.</summary>
public class LongRunTests
{
    private static readonly Tree[] Trees = SampleTrees();
    private static readonly Corpus Treebank = Corpus.FromTrees(Trees);
    private static readonly Corpus Text = Corpus.FromSentences(Trees.Select(tree => string.Join(' ', tree.Words())));

    private static readonly Dictionary<string, Learner> Learners = new()
    {
        ["batch EM"] = InsideOutside(new() { Nonterminals = 4, Restarts = 2, Tolerance = 3e-3 }),
        ["online EM"] = InsideOutside(new() { Nonterminals = 4, Restarts = 2, Iterations = 6, Online = true }),
        ["anchored"] = Anchored(new() { Nonterminals = 4 }),
        ["anchored, plain passes"] = Anchored(new() { Nonterminals = 4, Iterations = 6 }),
        ["neural"] = Neural(new() { Nonterminals = 4, Iterations = 2, Guides = 1 }),
        ["split-merge"] = SplitMerge(new() { Cycles = 3, Iterations = 2, Grammars = 2 }),
        ["spectral start"] = SplitMerge(new() { States = 3, Iterations = 4, SpectralStart = true }),
    };

    private delegate TrainingResult Learner(Corpus text, RunSettings settings);

    private static IEnumerable<string> Names => Learners.Keys;

    [TestCaseSource(nameof(Names))]
    public void ARunThatIsCutOffAgainAndAgainEndsAsAnUnbrokenOne(string name) => Seeded.Check(2, random =>
    {
        using var files = new Scratch();
        Learner learner = Learners[name];
        int unbrokenSteps = 0;
        TrainingResult unbroken = learner(Text, new() { Progress = new Listener(_ => unbrokenSteps++) });
        int extraSteps = name.StartsWith("anchored", StringComparison.Ordinal) ? 1 : 0;

        TrainingResult? resumed = null;
        int attempts = 0;
        int totalSteps = 0;
        while (resumed is null)
        {
            var settings = new RunSettings { Checkpoint = AtEveryStep(files["state"]), Threads = 1 + (attempts % 3) };
            int maxSteps = extraSteps + random.Next(2, 3 + (unbrokenSteps / 3));
            using var interrupter = new Interrupter(maxSteps, kills: attempts % 2 == 0);
            resumed = TryToFinish(learner, settings, interrupter);
            totalSteps += interrupter.Steps;
            attempts++;
        }

        Assert.That(resumed.Grammar.ToString(), Is.EqualTo(unbroken.Grammar.ToString()));
        Assert.That(resumed.Summary, Is.EqualTo(unbroken.Summary).UsingPropertiesComparer());
        Assert.That(attempts, Is.GreaterThan(1));

        // Resuming may repeat two steps for each attempt, but it must not start afresh.
        Assert.That(totalSteps, Is.LessThanOrEqualTo(unbrokenSteps + (2 * attempts)));
    });

    [Test]
    public void ACheckpointOfAnotherRunOrADamagedOneIsRefused()
    {
        using var files = new Scratch();
        string path = files["state"];
        var options = new InsideOutsideOptions { Iterations = 2, Restarts = 1, Checkpoint = AtEveryStep(path) };
        InsideOutsideLearner.Train(Text, options);

        AssertRefused(Text, options with { Seed = 5 }, "other options");
        AssertRefused(Text, options with { InitialGrammar = Known.Pair }, "other options");
        AssertRefused(Treebank, options, "other data");

        byte[] truncated = File.ReadAllBytes(path)[..^40];
        File.WriteAllBytes(path, truncated);
        AssertRefused(Text, options, "damaged");

        static void AssertRefused(Corpus corpus, InsideOutsideOptions resuming, string message) => Assert.That(
            () => InsideOutsideLearner.Train(corpus, resuming),
            Throws.TypeOf<InputFormatException>().With.Message.Contains(message));
    }

    [Test]
    public void ProcessesThatShareTheWorkGetTheLoneProcessesModel(
        [ValueSource(nameof(Names))] string name,
        [Values(2, 5)] int size)
    {
        Learner learner = Learners[name];
        double tolerance = name.EndsWith("EM", StringComparison.Ordinal) ? 1e-4 : 0.1;
        Grammar alone = learner(Text, new()).Grammar;

        Grammar[] shared = ThreadCluster.Run(
            size,
            cluster => learner(Text, new() { Cluster = cluster, Threads = 1 }).Grammar);

        Assert.That(shared.Select(grammar => grammar.ToString()), Is.All.EqualTo(shared[0].ToString()));
        Assert.That(LogLikelihood(shared[0]), Is.EqualTo(LogLikelihood(alone)).Within(tolerance).Percent);
    }

    [Test]
    public void TheSpectralLearnerSharesItsSymbolsAndTrees()
    {
        var options = new LatentSpectralOptions { States = 3 };
        Grammar alone = LatentSpectralLearner.Train(Treebank, options).Grammar;

        Grammar[] shared = ThreadCluster.Run(
            3,
            cluster => LatentSpectralLearner.Train(Treebank, options with { Cluster = cluster }).Grammar);

        Tree[] sample = Trees[..50];
        var expected = sample.Select(alone.Probability);
        Assert.That(sample.Select(shared[1].Probability), Is.EqualTo(expected).Within(0.1).Percent);
    }

    [Test]
    public void ProcessesWithOtherDataAllRefuse()
    {
        string[] messages = ThreadCluster.Run(2, cluster =>
        {
            Corpus corpus = cluster.Rank == 0 ? Text : Treebank;
            var options = new InsideOutsideOptions { Cluster = cluster };
            return Assert.Throws<ArgumentException>(() => InsideOutsideLearner.Train(corpus, options))!.Message;
        });

        Assert.That(messages, Is.All.Contains("the same data"));
    }

    [Test]
    public void ACorpusOnDiskHoldsTheSameExamplesAsOneInMemory()
    {
        Corpus onDisk = TextOnDisk();

        var examples = onDisk.Examples;
        var byIndex = Enumerable.Range(0, examples.Count).Select(index => examples[index].Words.ToArray());
        var inSequence = examples.Select(example => example.Words.ToArray());

        Assert.That(examples, Is.InstanceOf<ExampleStore.View>());
        Assert.That(onDisk.Blocks, Has.Length.GreaterThan(2));
        Assert.That(byIndex, Is.EqualTo(inSequence));
        Assert.That(Contents(onDisk.InMemory()), Is.EqualTo(Contents(Text)));

        static IEnumerable<(int[] Words, double Weight)> Contents(Corpus corpus) =>
            corpus.Examples.Select(example => (example.Words.ToArray(), example.Weight));
    }

    [Test]
    public void BatchEmOnDiskTrainsAsInMemory()
    {
        var options = new InsideOutsideOptions { Nonterminals = 4, Iterations = 3, Restarts = 1 };

        TrainingSummary onDisk = InsideOutsideLearner.Train(TextOnDisk(), options).Summary;
        TrainingSummary inMemory = InsideOutsideLearner.Train(Text, options).Summary;

        Assert.That(onDisk.LogLikelihood, Is.EqualTo(inMemory.LogLikelihood).Within(1e-4).Percent);
    }

    [Test]
    public void OtherLearnersOnDiskTrainAboutAsInMemory([Values("online EM", "anchored", "neural")] string name)
    {
        Learner learner = Learners[name];

        Grammar onDisk = learner(TextOnDisk(), new()).Grammar;
        Grammar inMemory = learner(Text, new()).Grammar;

        Assert.That(LogLikelihood(onDisk), Is.EqualTo(LogLikelihood(inMemory)).Within(8).Percent);
    }

    private static Learner InsideOutside(InsideOutsideOptions options) =>
        (text, settings) => InsideOutsideLearner.Train(text, settings.Apply(options));

    private static Learner Anchored(AnchoredOptions options) =>
        (text, settings) => AnchoredLearner.Train(text, settings.Apply(options));

    private static Learner Neural(NeuralOptions options) =>
        (text, settings) => NeuralLearner.Train(text, settings.Apply(options));

    /// <summary>Split-merge needs trees, so it learns from the treebank whatever text it is given.</summary>
    private static Learner SplitMerge(LatentSplitMergeOptions options) =>
        (_, settings) => LatentSplitMergeLearner.Train(Treebank, settings.Apply(options));

    private static Tree[] SampleTrees()
    {
        Grammar grammar = new SyntheticGrammar { Nonterminals = 4, Words = 60 }.Draw(3);
        var shortTrees = grammar.Sample(1).Where(tree => tree.WordCount <= 12);
        return [.. shortTrees.Take(1_500)];
    }

    /// <summary>The sentences of <see cref="Text"/>, from a builder that may keep too few of them in memory.</summary>
    private static Corpus TextOnDisk()
    {
        var builder = new CorpusBuilder { MaxResident = 100 };
        foreach (var (index, tree) in Trees.Index())
        {
            builder.Add(tree.Words());

            // Building now and then ends a block early.
            if (index % 300 == 0)
                builder.Build();
        }

        return builder.Build();
    }

    private static CheckpointOptions AtEveryStep(string path) => new(path) { Interval = TimeSpan.Zero, Resume = true };

    /// <summary>The result of a run, or null if it was killed or stopped before its end.</summary>
    private static TrainingResult? TryToFinish(Learner learner, RunSettings settings, Interrupter interrupter)
    {
        TrainingResult result;
        try
        {
            result = learner(Text, settings with { Progress = interrupter, StopToken = interrupter.StopToken });
        }
        catch (TimeoutException)
        {
            return null;
        }

        // Even a run that stops early must give a grammar that works.
        Assert.That(new Parser(result.Grammar).Read(Trees[0].Words()).Status, Is.EqualTo(ParseStatus.Ok));

        var warnings = result.Summary.Warnings;
        bool stoppedEarly = warnings.Any(warning => warning.Contains("stopped early", StringComparison.Ordinal));
        return stoppedEarly ? null : result;
    }

    private static double LogLikelihood(Grammar grammar)
    {
        var parser = new Parser(grammar);
        return Trees.Take(300).Sum(tree => parser.Read(tree.Words()).LogProbability);
    }

    /// <summary>The options that say how a run is carried out, whichever learner makes it.</summary>
    private sealed record RunSettings : LearnerOptions
    {
        public TOptions Apply<TOptions>(TOptions options)
            where TOptions : LearnerOptions => options with
            {
                Threads = Threads,
                Progress = Progress,
                StopToken = StopToken,
                Checkpoint = Checkpoint,
                Cluster = Cluster,
            };
    }

    /// <summary>Counts a run's steps, and at the limit kills it in the middle of one or else asks it to stop.</summary>
    private sealed class Interrupter(int maxSteps, bool kills) : IProgress<TrainingStep>, IDisposable
    {
        private readonly CancellationTokenSource _stop = new();

        public int Steps { get; private set; }

        public CancellationToken StopToken => _stop.Token;

        public void Report(TrainingStep value)
        {
            Steps++;
            if (Steps < maxSteps)
                return;

            if (kills)
                throw new TimeoutException();

            _stop.Cancel();
        }

        public void Dispose() => _stop.Dispose();
    }
}
