using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>Section 5.2 of Bailly et al. (2013): the L1 error after 4,000 strings of balanced brackets.</summary>
internal static class DyckBenchmark
{
    private const int SampleSize = 4_000;
    private const int PlotSeeds = 5;
    private const int EmRestarts = 3;

    /// <summary>The defaults were chosen on samples with lower seeds.</summary>
    private const int FirstFreshSeed = 1_000;

    // The error is summed over all strings of up to these lengths.
    private const int MaxLength = 12;
    private const int ShortLength = 7;

    private const string OwnFrequencies = "The sample's own frequencies";

    private static readonly Grammar Target = Grammar.Parse("S -> S S [0.2] | 'a' S 'b' [0.4] | 'a' 'b' [0.4]");
    private static readonly string[][] Strings = [.. AllStrings(Target.Words, MaxLength)];
    private static readonly double[] Truth = Probabilities(Target, Strings);

    private static readonly (string Name, Func<Corpus, int, TrainingResult> Train)[] LearnersBySeed =
    [
        ($"InsideOutside, {EmRestarts} restarts", (trees, seed) => InsideOutsideLearner.Train(
            trees.WithoutTrees(), new() { Restarts = EmRestarts, Seed = seed, Threads = 1 })),
        ("SpectralAutomaton, spectral step", (trees, seed) =>
            SpectralAutomatonLearner.Train(trees, new() { Refine = false, Seed = seed, Threads = 1 })),
        ("SpectralAutomaton, then EM (the default)", (trees, seed) =>
            SpectralAutomatonLearner.Train(trees, new() { Seed = seed, Threads = 1 })),
        ("SupervisedHankel", (trees, seed) =>
            SupervisedHankelLearner.Train(trees, new() { Seed = seed, Threads = 1 })),
        ("Hankel, convex step", (trees, seed) => HankelWithSeed(trees, seed, HankelRefinement.None)),
        ("Hankel, then fixed rank", (trees, seed) => HankelWithSeed(trees, seed, HankelRefinement.FixedRank)),
        ("Hankel, then EM (the default)", (trees, seed) => HankelWithSeed(trees, seed, HankelRefinement.Em)),
    ];

    private static readonly (string Name, Func<Corpus, int, TrainingResult> Train)[] LearnersByBasisSize =
    [
        ("SpectralAutomaton", (trees, size) =>
            SpectralAutomatonLearner.Train(trees, new() { Refine = false, BasisSize = size, Threads = 1 })),
        ("SupervisedHankel", (trees, size) =>
            SupervisedHankelLearner.Train(trees, new() { Basis = HankelBasis.Frequent(size, size), Threads = 1 })),
        ("Hankel, convex step", (trees, size) => HankelWithBasis(trees, size, HankelRefinement.None)),
        ("Hankel, then fixed rank", (trees, size) => HankelWithBasis(trees, size, HankelRefinement.FixedRank)),
    ];

    /// <summary>Runs the learners whose names contain a text, with their default options.</summary>
    public static void Defaults(string filter, int sampleCount)
    {
        Corpus[] samples = [.. Enumerable.Range(FirstFreshSeed, sampleCount).Select(Sample)];
        Header(
            "Learner", $"L1 up to {MaxLength}, median", "Worst", $"L1 up to {ShortLength}, median", "States", "CPU s");
        ErrorRow(OwnFrequencies, Array.ConvertAll(samples, Frequencies), states: "", seconds: "");

        foreach (var (name, train) in LearnersBySeed)
        {
            if (!name.Contains(filter, StringComparison.Ordinal))
                continue;

            var runs = samples.Select((trees, seed) => Timed(() => train(trees, seed))).ToArray();
            double[][] estimates = Array.ConvertAll(runs, run => Probabilities(run.Result.Grammar, Strings));
            double states = Median(runs.Select(run => (double)StatesOf(run.Result)));
            double seconds = Median(runs.Select(run => run.CpuSeconds));
            ErrorRow(name, estimates, $"{states}", $"{seconds:F1}");
        }
    }

    /// <summary>Plots the error against the size of the basis.</summary>
    public static void BasisSizes(string folder)
    {
        int[] sizes = [8, 16, 32, 64, 128];
        Corpus[] samples = [.. Enumerable.Range(0, PlotSeeds).Select(Sample)];
        var plot = new Plot(
            $"Dyck, {SampleSize:N0} strings, median of {PlotSeeds} seeds",
            new("Rows of the basis"),
            new($"L1 error up to {MaxLength} symbols", true));

        Header(["Rows of the basis", .. sizes.Select(size => $"{size}")]);
        foreach (var (name, train) in LearnersByBasisSize)
        {
            double[] errors = Array.ConvertAll(sizes, size =>
            {
                IEnumerable<Grammar> grammars = samples.Select(trees => train(trees, size).Grammar);
                return MedianError(grammars.Select(grammar => Probabilities(grammar, Strings)));
            });
            plot.Add(name, sizes.Zip(errors, (size, error) => ((double)size, error)));
            Row([name, .. errors.Select(error => $"{error:F3}")]);
        }

        double ownError = MedianError(samples.Select(Frequencies));
        plot.Add(OwnFrequencies, [(sizes[0], ownError), (sizes[^1], ownError)], dashed: true);
        plot.Save(Path.Combine(folder, "hankel-dyck.svg"));
    }

    private static TrainingResult HankelWithSeed(Corpus trees, int seed, HankelRefinement lastStage) =>
        HankelLearner.Train(trees, new() { Seed = seed, Threads = 1, Refinement = lastStage });

    private static TrainingResult HankelWithBasis(Corpus trees, int contexts, HankelRefinement lastStage)
    {
        // Two insides go into one context, so their number is held still for the yields to stay short.
        var options = new HankelOptions
        {
            Basis = HankelBasis.Frequent(contexts, insides: 14),
            LongestString = 10,
            Refinement = lastStage,
            Threads = 1,
        };
        return HankelLearner.Train(trees, options);
    }

    private static int StatesOf(TrainingResult result) =>
        result.Summary.Hankel?.States ?? new InsideOutsideOptions().Nonterminals;

    private static Corpus Sample(int seed) => Corpus.FromTrees(Target.Sample(seed).Take(SampleSize));

    private static double[] Frequencies(Corpus trees)
    {
        ILookup<string, double> weights =
            trees.Examples.ToLookup(example => string.Concat(example.Tree!.Words()), example => example.Weight);
        return Array.ConvertAll(Strings, tokens => weights[string.Concat(tokens)].Sum() / trees.Weight);
    }

    private static void ErrorRow(string name, double[][] estimates, string states, string seconds)
    {
        double median = MedianError(estimates);
        double worst = estimates.Max(estimate => Error(estimate, MaxLength));
        double shortMedian = MedianError(estimates, ShortLength);
        Row(name, $"{median:F3}", $"{worst:F3}", $"{shortMedian:F3}", states, seconds);
    }

    private static double MedianError(IEnumerable<double[]> estimates, int maxLength = MaxLength) =>
        Median(estimates.Select(estimate => Error(estimate, maxLength)));

    private static double Error(double[] estimate, int maxLength) => Enumerable.Range(0, Strings.Length)
        .Where(index => Strings[index].Length <= maxLength)
        .Sum(index => Math.Abs(estimate[index] - Truth[index]));
}
