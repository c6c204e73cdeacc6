namespace MLGrammar.Benchmarks;

/// <summary>
/// Clark and Fijalkow's Figures 2 to 4: how well random grammars are recovered, as they grow more ambiguous. An
/// instance holds the scores at one concentration α.
/// </summary>
internal sealed class AnchoredFigures
{
    /// <summary>The least ambiguous grammars, for which every stage is scored and box plots are drawn.</summary>
    private const double MainConcentration = 0.01;

    private const string Target = "Target";
    private const string Supervised = "Supervised";
    private const string StageC = "Stage C";
    private const string RandomStart = "EM, random start";

    private readonly double _concentration;

    /// <summary>For each method, its scores on one grammar after another.</summary>
    private readonly ILookup<string, RecoveryMetrics> _scores;

    private AnchoredFigures(double concentration, int grammars)
    {
        _concentration = concentration;
        _scores = Enumerable.Range(1, grammars)
            .SelectMany(ScoreEachMethod)
            .ToLookup(run => run.Method, run => run.Metrics);
    }

    private IEnumerable<string> Methods => _scores.Select(runs => runs.Key);

    private bool IsMain => _concentration == MainConcentration;

    public static void Run(string folder, int grammars)
    {
        Console.WriteLine("Medians, with the worst in brackets.");
        Console.WriteLine("| α | Grammar | Labelled exact match | Unlabelled exact match | Unlabelled accuracy |");
        Console.WriteLine("|---|---|---|---|---|");

        var scatter = new Plot(
            "Unlabelled exact match from a million strings", new("Supervised, %"), new("From strings alone, %"));
        foreach (double concentration in new[] { MainConcentration, 0.1, 1 })
        {
            var figures = new AnchoredFigures(concentration, grammars);
            figures.PrintMedians();
            figures.PrintRecoveredCount(grammars);
            figures.AddTo(scatter);
            if (figures.IsMain)
                figures.SaveBoxPlots(folder);
        }

        scatter.Add("Equal", [(0, 0), (100, 100)], dashed: true).Save(Path.Combine(folder, "anchored-ambiguity.svg"));
    }

    private IEnumerable<(string Method, RecoveryMetrics Metrics)> ScoreEachMethod(int seed)
    {
        Grammar target = new SyntheticGrammar { Concentration = _concentration }.Draw(seed);
        var sample = new NormalFormSample(target, AnchoredBenchmark.StringCount, seed);
        var test = new RecoveryTest(target);

        RecoveryMetrics own = test.Score(target);
        yield return (Target, own);
        yield return (Supervised, test.Score(sample.Supervised()));

        AnchoredStage[] stages = IsMain ? Enum.GetValues<AnchoredStage>() : [AnchoredStage.C];
        foreach (AnchoredStage stage in stages)
        {
            var options = new AnchoredOptions { Stage = stage, Threads = 1 };
            var (result, seconds) = Measures.Timed(() => AnchoredLearner.Train(sample.Corpus, options));
            Grammar learned = result.Grammar;
            RecoveryMetrics metrics = test.Score(learned);
            Console.Error.WriteLine(
                $"α = {_concentration}, grammar {seed}, stage {stage}: {learned.Symbols.Count} symbols, "
                + $"{RecoveryTest.Describe(metrics)} against {RecoveryTest.Describe(own)}, {seconds:F1} CPU s. "
                + string.Join(' ', result.Summary.Notes.Skip(1).Concat(result.Summary.Warnings)));
            yield return ($"Stage {stage}", metrics);
        }

        // One pass is a fair trial, since online EM makes over 600 updates in it.
        var onePass = new InsideOutsideOptions
        {
            Nonterminals = target.Symbols.Count,
            Iterations = 1,
            Restarts = 1,
            Seed = seed,
            Threads = 1,
        };
        yield return (RandomStart, test.Score(InsideOutsideLearner.Train(sample.Corpus, onePass).Grammar));
    }

    private double[] Percent(string method, Func<RecoveryMetrics, double> score) =>
        [.. _scores[method].Select(metrics => 100 * score(metrics))];

    private void PrintMedians()
    {
        foreach (string method in Methods)
        {
            string labelled = RecoveryTest.MedianAndWorst(Percent(method, run => run.LabelledExactMatch));
            string unlabelled = RecoveryTest.MedianAndWorst(Percent(method, run => run.UnlabelledExactMatch));
            string accuracy = RecoveryTest.MedianAndWorst(Percent(method, run => run.UnlabelledAccuracy));
            Console.WriteLine($"| {_concentration} | {method} | {labelled} | {unlabelled} | {accuracy} |");
        }
    }

    private void PrintRecoveredCount(int grammars)
    {
        static bool IsClose(RecoveryMetrics target, RecoveryMetrics learned) =>
            target.LabelledExactMatch - learned.LabelledExactMatch <= 0.02
            && target.UnlabelledAccuracy - learned.UnlabelledAccuracy <= 0.01;

        int recovered = _scores[Target].Zip(_scores[StageC]).Count(pair => IsClose(pair.First, pair.Second));
        Console.Error.WriteLine(
            $"At α = {_concentration}, stage C is within 2 points labelled and 1 unlabelled of the target "
            + $"on {recovered} of {grammars}.");
    }

    private void AddTo(Plot scatter)
    {
        double[] supervised = Percent(Supervised, run => run.UnlabelledExactMatch);
        foreach (string method in new[] { StageC, RandomStart })
        {
            double[] fromStrings = Percent(method, run => run.UnlabelledExactMatch);
            scatter.Scatter($"{method}, α = {_concentration}", supervised.Zip(fromStrings));
        }
    }

    private void SaveBoxPlots(string folder)
    {
        var labelled = new Plot("Labelled exact match at α = 0.01", new("Grammar"), new("%"));
        var unlabelled = new Plot("Unlabelled accuracy at α = 0.01", new("Grammar"), new("%"));
        foreach (string method in Methods)
        {
            labelled.Box(method, Percent(method, run => run.LabelledExactMatch));
            unlabelled.Box(method, Percent(method, run => run.UnlabelledAccuracy));
        }

        unlabelled.Box("Left branching", Percent(Target, run => run.LeftBranching));
        unlabelled.Box("Right branching", Percent(Target, run => run.RightBranching));
        unlabelled.Box("Random trees", Percent(Target, run => run.RandomBranching));

        unlabelled.Save(Path.Combine(folder, "anchored-unlabelled.svg"));
        labelled.Save(Path.Combine(folder, "anchored-labelled.svg"));
    }
}
