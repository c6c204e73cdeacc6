using MathNet.Numerics.Statistics;
using Microsoft.ML;

namespace MLGrammar.Benchmarks;

/// <summary>The anchored learner on strings from known grammars, scored on fresh trees of up to 20 words. Training has one thread.</summary>
internal static class AnchoredBenchmark
{
    private const int Strings = 1_000_000;

    /// <summary>Runs the tool on each grammar file, or on a drawn grammar of the given size.</summary>
    public static void Targets(IEnumerable<(string Name, Grammar Target)> targets)
    {
        Console.WriteLine("| Target | Its own parses | Learned | Symbols | CPU s | MB |\n|---|---|---|---|---|---|");
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("mlgrammar");
        string strings = Path.Combine(scratch.FullName, "strings.txt"), model = Path.Combine(scratch.FullName, "model.zip");
        foreach (var (name, target) in targets)
        {
            File.WriteAllLines(strings, target.Sample(1).Take(Strings).Select(tree => string.Join(' ', tree.Words())));
            ChildProcess training = ChildProcess.Tool("train", "anchored", strings, "-o", model, "--threads", "1");
            Grammar learned = ((GrammarTransformer)new MLContext().Model.Load(model, out _)).Grammar;
            Tree[] test = TestTrees(target, 5_000);
            Console.WriteLine($"| {name} | {Pair(Score(target, test))} | {Pair(Score(learned, test))} | {learned.Symbols.Count} | {training.CpuSeconds:F1} | {training.Megabytes:F0} |");
        }

        scratch.Delete(recursive: true);
    }

    /// <summary>The paper's Figures 2 to 4.</summary>
    public static void Figures(string folder, int grammars)
    {
        Console.WriteLine("| α | Grammar | Labelled exact match | Unlabelled exact match | Unlabelled accuracy |\n|---|---|---|---|---|");
        var scatter = new Plot("Unlabelled exact match from a million strings", new("Supervised, %"), new("From strings alone, %"));
        foreach (double concentration in new[] { 0.01, 0.1, 1 })
        {
            ILookup<string, RecoveryMetrics> scores = Enumerable.Range(1, grammars).SelectMany(seed => Compare(concentration, seed)).ToLookup(run => run.Name, run => run.Metrics);
            double[] Percent(string name, Func<RecoveryMetrics, double> score) => [.. scores[name].Select(metrics => 100 * score(metrics))];
            foreach (string name in scores.Select(runs => runs.Key))
            {
                Console.WriteLine($"| {concentration} | {name} | {Percent(name, run => run.LabelledExactMatch).Median():F1} | {Percent(name, run => run.UnlabelledExactMatch).Median():F1} "
                    + $"| {Percent(name, run => run.UnlabelledAccuracy).Median():F1} |");
            }

            int close = scores["Target"].Zip(scores["Stage C"]).Count(run => run.First.LabelledExactMatch - run.Second.LabelledExactMatch <= 0.02 && run.First.UnlabelledAccuracy - run.Second.UnlabelledAccuracy <= 0.01);
            Console.Error.WriteLine($"At α = {concentration}, stage C is within 2 points labelled and 1 unlabelled of the target on {close} of {grammars}.");
            foreach (string name in new[] { "Stage C", "EM, random start" })
                scatter.Scatter($"{name}, α = {concentration}", Percent("Supervised", run => run.UnlabelledExactMatch).Zip(Percent(name, run => run.UnlabelledExactMatch)));
            if (concentration > 0.01)
                continue;

            Plot labelled = new("Labelled exact match at α = 0.01", new("Grammar"), new("%")), unlabelled = new("Unlabelled accuracy at α = 0.01", new("Grammar"), new("%"));
            foreach (string name in scores.Select(runs => runs.Key))
            {
                labelled.Box(name, Percent(name, run => run.LabelledExactMatch));
                unlabelled.Box(name, Percent(name, run => run.UnlabelledAccuracy));
            }

            unlabelled.Box("Left branching", Percent("Target", run => run.LeftBranching)).Box("Right branching", Percent("Target", run => run.RightBranching))
                .Box("Random trees", Percent("Target", run => run.RandomBranching)).Save(Path.Combine(folder, "anchored-unlabelled.svg"));
            labelled.Save(Path.Combine(folder, "anchored-labelled.svg"));
        }

        scatter.Add("Equal", [(0, 0), (100, 100)], dashed: true).Save(Path.Combine(folder, "anchored-ambiguity.svg"));
    }

    public static void Curve(string folder, int grammars)
    {
        Console.WriteLine("| Strings | Right number of symbols | Labelled exact match | Unlabelled accuracy | The targets' own | CPU s |\n|---|---|---|---|---|---|");
        Grammar[] targets = [.. Enumerable.Range(1, grammars).Select(new SyntheticGrammar().Draw)];
        RecoveryMetrics[] own = Array.ConvertAll(targets, target => Score(target, TestTrees(target)));
        var points = new List<(double Strings, double Labelled, double Unlabelled)>();
        var (ownLabelled, ownUnlabelled) = (100 * own.Average(run => run.LabelledExactMatch), 100 * own.Average(run => run.UnlabelledAccuracy));
        foreach (int strings in new[] { 10_000, 30_000, 100_000, Strings })
        {
            var runs = Array.ConvertAll(targets, target =>
            {
                Corpus corpus = new NormalFormSample(target, strings, 1).Corpus;
                var (learned, seconds) = Measures.Timed(() => AnchoredLearner.Train(corpus, new() { Threads = 1 }).Grammar);
                return (Seconds: seconds, IsRight: learned.Symbols.Count == target.Symbols.Count, Metrics: Score(learned, TestTrees(target)));
            });
            points.Add((strings, 100 * runs.Average(run => run.Metrics.LabelledExactMatch), 100 * runs.Average(run => run.Metrics.UnlabelledAccuracy)));
            Console.WriteLine($"| {strings:N0} | {runs.Count(run => run.IsRight)} of {grammars} | {points[^1].Labelled:F1} | {points[^1].Unlabelled:F1} "
                + $"| {ownLabelled:F1} / {ownUnlabelled:F1} | {runs.Average(run => run.Seconds):F1} |");
        }

        new Plot("Learning curve at α = 0.01", new("Strings", Logarithmic: true), new("Mean, %"))
            .Add("Labelled exact match", points.Select(point => (point.Strings, point.Labelled))).Add("The targets' own", points.Select(point => (point.Strings, ownLabelled)), dashed: true)
            .Add("Unlabelled accuracy", points.Select(point => (point.Strings, point.Unlabelled))).Add("The targets' own", points.Select(point => (point.Strings, ownUnlabelled)), dashed: true)
            .Save(Path.Combine(folder, "anchored-curve.svg"));
    }

    private static IEnumerable<(string Name, RecoveryMetrics Metrics)> Compare(double concentration, int seed)
    {
        Grammar target = new SyntheticGrammar { Concentration = concentration }.Draw(seed);
        var (sample, test) = (new NormalFormSample(target, Strings, seed), TestTrees(target));
        yield return ("Target", Score(target, test));
        yield return ("Supervised", Score(sample.Supervised(), test));
        foreach (AnchoredStage stage in concentration > 0.01 ? [AnchoredStage.C] : Enum.GetValues<AnchoredStage>())
        {
            Grammar learned = AnchoredLearner.Train(sample.Corpus, new() { Stage = stage, Threads = 1 }).Grammar;
            RecoveryMetrics metrics = Score(learned, test);
            Console.Error.WriteLine($"α = {concentration}, grammar {seed}, stage {stage}: {learned.Symbols.Count} symbols, {Pair(metrics)} against {Pair(Score(target, test))}");
            yield return ($"Stage {stage}", metrics);
        }

        // Online EM makes over 600 updates in a pass.
        var random = new InsideOutsideOptions { Nonterminals = target.Symbols.Count, Iterations = 1, Restarts = 1, Seed = seed, Threads = 1 };
        yield return ("EM, random start", Score(InsideOutsideLearner.Train(sample.Corpus, random).Grammar, test));
    }

    private static Tree[] TestTrees(Grammar target, int count = 1_000) => [.. target.Sample(2).Where(tree => tree.WordCount <= 20).Take(count)];

    private static RecoveryMetrics Score(Grammar grammar, Tree[] test)
    {
        var parser = new Parser(grammar);
        return RecoveryMetrics.Measure(test.Select(tree => (tree, parser.Read(tree.Words()).BestTree())));
    }

    private static string Pair(RecoveryMetrics metrics) => $"{100 * metrics.LabelledExactMatch:F1} / {100 * metrics.UnlabelledAccuracy:F1}";
}
