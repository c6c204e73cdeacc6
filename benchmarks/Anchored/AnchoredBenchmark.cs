using Microsoft.ML;

namespace MLGrammar.Benchmarks;

/// <summary>The anchored learner on strings from known grammars. Training has one thread.</summary>
internal static class AnchoredBenchmark
{
    /// <summary>The size of a full training sample.</summary>
    public const int StringCount = 1_000_000;

    /// <summary>Runs the tool on a sample from each grammar, and measures its time and memory too.</summary>
    public static void Targets(IEnumerable<(string Name, Grammar Target)> targets)
    {
        Console.WriteLine("| Target | Its own parses | Learned | Symbols | CPU s | MB |");
        Console.WriteLine("|---|---|---|---|---|---|");

        DirectoryInfo scratch = Directory.CreateTempSubdirectory("mlgrammar");
        string strings = Path.Combine(scratch.FullName, "strings.txt");
        string model = Path.Combine(scratch.FullName, "model.zip");
        foreach (var (name, target) in targets)
        {
            IEnumerable<Tree> sample = target.Sample(1).Take(StringCount);
            File.WriteAllLines(strings, sample.Select(tree => string.Join(' ', tree.Words())));

            ChildProcess training = ChildProcess.Tool("train", "anchored", strings, "-o", model, "--threads", "1");
            Grammar learned = ((GrammarTransformer)new MLContext().Model.Load(model, out _)).Grammar;

            var test = new RecoveryTest(target, treeCount: 5_000);
            Console.WriteLine(
                $"| {name} | {RecoveryTest.Describe(test.Score(target))} "
                + $"| {RecoveryTest.Describe(test.Score(learned))} | {learned.Symbols.Count} "
                + $"| {training.CpuSeconds:F1} | {training.Megabytes:F0} |");
        }

        scratch.Delete(recursive: true);
    }

    /// <summary>The paper's Figures 2 to 4.</summary>
    public static void Figures(string folder, int grammars) => AnchoredFigures.Run(folder, grammars);

    /// <summary>Accuracy against the number of strings, as a mean over some random grammars.</summary>
    public static void Curve(string folder, int grammars)
    {
        Console.WriteLine(
            "| Strings | Right number of symbols | Labelled exact match | Unlabelled accuracy "
            + "| Worst labelled | The targets' own | CPU s |");
        Console.WriteLine("|---|---|---|---|---|---|---|");

        Grammar[] targets = [.. Enumerable.Range(1, grammars).Select(new SyntheticGrammar().Draw)];
        Accuracy own = Accuracy.Mean([.. targets.Select(target => new RecoveryTest(target).Score(target))]);

        var curve = new List<(double Strings, Accuracy Learned)>();
        foreach (int strings in new[] { 10_000, 30_000, 100_000, StringCount })
        {
            Trial[] trials = Array.ConvertAll(targets, target => Learn(target, strings));
            Accuracy learned = Accuracy.Mean(Array.ConvertAll(trials, trial => trial.Metrics));
            curve.Add((strings, learned));

            Console.WriteLine(
                $"| {strings:N0} | {trials.Count(trial => trial.HasRightSymbolCount)} of {grammars} "
                + $"| {learned.Labelled:F1} | {learned.Unlabelled:F1} "
                + $"| {100 * trials.Min(trial => trial.Metrics.LabelledExactMatch):F1} "
                + $"| {own.Labelled:F1} / {own.Unlabelled:F1} "
                + $"| {trials.Average(trial => trial.Seconds):F1} |");
        }

        new Plot("Learning curve at α = 0.01", new("Strings", Logarithmic: true), new("Mean, %"))
            .Add("Labelled exact match", curve.Select(point => (point.Strings, point.Learned.Labelled)))
            .Add("The targets' own", curve.Select(point => (point.Strings, own.Labelled)), dashed: true)
            .Add("Unlabelled accuracy", curve.Select(point => (point.Strings, point.Learned.Unlabelled)))
            .Add("The targets' own", curve.Select(point => (point.Strings, own.Unlabelled)), dashed: true)
            .Save(Path.Combine(folder, "anchored-curve.svg"));
    }

    private static Trial Learn(Grammar target, int strings)
    {
        Corpus corpus = new NormalFormSample(target, strings, seed: 1).Corpus;
        var (learned, seconds) = Measures.Timed(() => AnchoredLearner.Train(corpus, new() { Threads = 1 }).Grammar);
        return new(new RecoveryTest(target).Score(learned), learned.Symbols.Count == target.Symbols.Count, seconds);
    }

    private sealed record Trial(RecoveryMetrics Metrics, bool HasRightSymbolCount, double Seconds);

    /// <summary>Labelled exact match and unlabelled accuracy, in percent.</summary>
    private sealed record Accuracy(double Labelled, double Unlabelled)
    {
        public static Accuracy Mean(RecoveryMetrics[] runs) => new(
            100 * runs.Average(run => run.LabelledExactMatch),
            100 * runs.Average(run => run.UnlabelledAccuracy));
    }
}
