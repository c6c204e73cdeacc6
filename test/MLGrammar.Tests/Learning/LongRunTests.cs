using MLGrammar.Corpora;

namespace MLGrammar.Tests.Learning;

/// <summary>Checkpoints, stopping, sharing among processes and streaming, for each learner that has them.</summary>
public class LongRunTests
{
    private static readonly Tree[] Trees = [.. new SyntheticGrammar { Nonterminals = 4, Words = 60 }.Draw(3).Sample(1).Where(tree => tree.WordCount <= 12).Take(1_500)];
    private static readonly Corpus Treebank = Corpus.FromTrees(Trees), Text = Corpus.FromSentences(Trees.Select(tree => string.Join(' ', tree.Words())));

    private static readonly Dictionary<string, Func<Corpus, Settings, TrainingResult>> Learners = new()
    {
        ["batch EM"] = (text, settings) => InsideOutsideLearner.Train(text, settings.Apply(new InsideOutsideOptions { Nonterminals = 4, Restarts = 2, Tolerance = 3e-3 })),
        ["online EM"] = (text, settings) => InsideOutsideLearner.Train(text, settings.Apply(new InsideOutsideOptions { Nonterminals = 4, Restarts = 2, Iterations = 6, Online = true })),
        ["anchored"] = (text, settings) => AnchoredLearner.Train(text, settings.Apply(new AnchoredOptions { Nonterminals = 4 })),
        ["anchored, plain passes"] = (text, settings) => AnchoredLearner.Train(text, settings.Apply(new AnchoredOptions { Nonterminals = 4, Iterations = 6 })),
        ["neural"] = (text, settings) => NeuralLearner.Train(text, settings.Apply(new NeuralOptions { Nonterminals = 4, Iterations = 2, Guides = 1 })),
        ["split-merge"] = (_, settings) => LatentSplitMergeLearner.Train(Treebank, settings.Apply(new LatentSplitMergeOptions { Cycles = 3, Iterations = 2, Grammars = 2 })),
        ["spectral start"] = (_, settings) => LatentSplitMergeLearner.Train(Treebank, settings.Apply(new LatentSplitMergeOptions { States = 3, Iterations = 4, SpectralStart = true })),
    };

    private static IEnumerable<string> Names => Learners.Keys;

    [TestCaseSource(nameof(Names))]
    public void ARunThatIsCutOffAgainAndAgainEndsAsAnUnbrokenOne(string name) => Seeded.Check(2, random =>
    {
        using var files = new Scratch();
        var checkpoint = new CheckpointOptions(files["state"]) { Interval = TimeSpan.Zero, Resume = true };
        int made = 0;
        TrainingResult unbroken = Learners[name](Text, new() { Progress = new Listener(_ => made++) });
        TrainingResult? resumed = null;
        int cuts = 0, steps = 0;
        for (; resumed is null; cuts++)
        {
            // It is killed in the middle of a step, or else asked to stop.
            using var stop = new CancellationTokenSource();
            int left = (name.StartsWith("anchored", StringComparison.Ordinal) ? 1 : 0) + random.Next(2, 3 + (made / 3));
            bool kills = cuts % 2 == 0;
            var progress = new Listener(_ =>
            {
                steps++;
                if (--left > 0)
                    return;
                if (kills)
                    throw new TimeoutException();
                stop.Cancel();
            });
            try
            {
                TrainingResult result = Learners[name](Text, new() { Checkpoint = checkpoint, Progress = progress, StopToken = stop.Token, Threads = 1 + (cuts % 3) });
                Assert.That(new Parser(result.Grammar).Read(Trees[0].Words()).Status, Is.EqualTo(ParseStatus.Ok));
                resumed = result.Summary.Warnings.Any(warning => warning.Contains("stopped early", StringComparison.Ordinal)) ? null : result;
            }
            catch (TimeoutException)
            {
            }
        }

        Assert.That(resumed.Grammar.ToString(), Is.EqualTo(unbroken.Grammar.ToString()));
        Assert.That(resumed.Summary, Is.EqualTo(unbroken.Summary).UsingPropertiesComparer());
        Assert.That(cuts, Is.GreaterThan(1));
        Assert.That(steps, Is.LessThanOrEqualTo(made + (2 * cuts)));
    });

    [Test]
    public void ACheckpointOfAnotherRunOrADamagedOneIsRefused()
    {
        using var files = new Scratch();
        var options = new InsideOutsideOptions { Iterations = 2, Restarts = 1, Checkpoint = new(files["state"]) { Interval = TimeSpan.Zero, Resume = true } };
        InsideOutsideLearner.Train(Text, options);
        void Refused(Corpus corpus, InsideOutsideOptions other, string message) =>
            Assert.That(() => InsideOutsideLearner.Train(corpus, other), Throws.TypeOf<InputFormatException>().With.Message.Contains(message));
        Refused(Text, options with { Seed = 5 }, "other options");
        Refused(Text, options with { InitialGrammar = Known.Pair }, "other options");
        Refused(Treebank, options, "other data");
        File.WriteAllBytes(files["state"], File.ReadAllBytes(files["state"])[..^40]);
        Refused(Text, options, "damaged");
    }

    [Test]
    public void ProcessesThatShareTheWorkGetTheLoneProcessesModel([ValueSource(nameof(Names))] string name, [Values(2, 5)] int size)
    {
        double alone = LogLikelihood(Learners[name](Text, new()).Grammar);
        Grammar[] shared = ThreadCluster.Run(size, cluster => Learners[name](Text, new() { Cluster = cluster, Threads = 1 }).Grammar);
        Assert.That(shared.Select(grammar => grammar.ToString()).Distinct().Count(), Is.EqualTo(1));
        Assert.That(LogLikelihood(shared[0]), Is.EqualTo(alone).Within(name.EndsWith("EM", StringComparison.Ordinal) ? 1e-4 : 0.1).Percent);
    }

    [Test]
    public void TheSpectralLearnerSharesItsSymbolsAndTrees()
    {
        var options = new LatentSpectralOptions { States = 3 };
        Grammar alone = LatentSpectralLearner.Train(Treebank, options).Grammar, shared = ThreadCluster.Run(3, cluster => LatentSpectralLearner.Train(Treebank, options with { Cluster = cluster }).Grammar)[1];
        Assert.That(Trees[..50].Select(shared.Probability), Is.EqualTo(Trees[..50].Select(alone.Probability)).Within(0.1).Percent);
    }

    [Test]
    public void ProcessesWithOtherDataAllRefuse() => Assert.That(
        ThreadCluster.Run(2, cluster => Assert.Throws<ArgumentException>(() => InsideOutsideLearner.Train(cluster.Rank == 0 ? Text : Treebank, new() { Cluster = cluster }))!.Message),
        Is.All.Contains("the same data"));

    [Test]
    public void ACorpusOnDiskTrainsAsOneInMemory()
    {
        // Building now and then ends a block early.
        var builder = new CorpusBuilder { MaxResident = 100 };
        foreach (var (index, tree) in Trees.Index())
        {
            builder.Add(tree.Words());
            if (index % 300 == 0)
                builder.Build();
        }

        Corpus onDisk = builder.Build();
        Assert.That(onDisk.Examples, Is.InstanceOf<ExampleStore.View>());
        Assert.That(onDisk.Blocks, Has.Length.GreaterThan(2));
        Assert.That(Enumerable.Range(0, onDisk.Examples.Count).Select(index => onDisk.Examples[index].Words.ToArray()), Is.EqualTo(onDisk.Examples.Select(example => example.Words.ToArray())));
        Assert.That(onDisk.Resident().Examples.Select(example => (example.Words.ToArray(), example.Weight)), Is.EqualTo(Text.Examples.Select(example => (example.Words.ToArray(), example.Weight))));

        var exact = new InsideOutsideOptions { Nonterminals = 4, Iterations = 3, Restarts = 1 };
        Assert.That(InsideOutsideLearner.Train(onDisk, exact).Summary.LogLikelihood, Is.EqualTo(InsideOutsideLearner.Train(Text, exact).Summary.LogLikelihood).Within(1e-4).Percent);
        foreach (string name in new[] { "online EM", "anchored", "neural" })
            Assert.That(LogLikelihood(Learners[name](onDisk, new()).Grammar), Is.EqualTo(LogLikelihood(Learners[name](Text, new()).Grammar)).Within(8).Percent, name);
    }

    private static double LogLikelihood(Grammar grammar)
    {
        var parser = new Parser(grammar);
        return Trees.Take(300).Sum(tree => parser.Read(tree.Words()).LogProbability);
    }

    private sealed record Settings : LearnerOptions
    {
        public TOptions Apply<TOptions>(TOptions options)
            where TOptions : LearnerOptions => options with { Threads = Threads, Progress = Progress, StopToken = StopToken, Checkpoint = Checkpoint, Cluster = Cluster };
    }
}
