using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>Section 5.2 of Bailly et al. (2013): the L1 error after 4,000 strings of balanced brackets.</summary>
internal static class DyckBenchmark
{
    private const int SampleSize = 4_000, Seeds = 10, PlotSeeds = 5;
    private static readonly Grammar Target = Grammar.Parse("S -> S S [0.2] | 'a' S 'b' [0.4] | 'a' 'b' [0.4]");
    private static readonly string[][] Strings = [.. AllStrings(Target.Words, 12)];
    private static readonly double[] Truth = Probabilities(Target, Strings);

    private static readonly (string Name, Func<Corpus, int, TrainingResult> Train)[] Learners =
    [
        ("SpectralAutomaton", (trees, seed) => SpectralAutomatonLearner.Train(trees, new() { Seed = seed, Threads = 1 })),
        ("SupervisedHankel", (trees, seed) => SupervisedHankelLearner.Train(trees, new() { Seed = seed, Threads = 1 })),
        ("Hankel, convex step", (trees, seed) => HankelLearner.Train(trees, new() { Seed = seed, Threads = 1, Refinement = HankelRefinement.None })),
        ("Hankel, then fixed rank", (trees, seed) => HankelLearner.Train(trees, new() { Seed = seed, Threads = 1, Refinement = HankelRefinement.FixedRank })),
        ("Hankel, then EM (the default)", (trees, seed) => HankelLearner.Train(trees, new() { Seed = seed, Threads = 1 })),
    ];

    /// <summary>Runs the learners whose names contain a text.</summary>
    public static void Defaults(string filter)
    {
        Header("Learner", "L1 up to 12, median", "Worst", "L1 up to 7, median", "States", "CPU s");
        Summarize("The sample's own frequencies", [.. Enumerable.Range(0, Seeds).Select(seed => Frequencies(Sample(seed)))], "", "");
        foreach (var (name, train) in Learners.Where(learner => learner.Name.Contains(filter, StringComparison.Ordinal)))
        {
            var runs = Enumerable.Range(0, Seeds).Select(Sample).Select((trees, seed) => Timed(() => train(trees, seed))).ToArray();
            Summarize(
                name,
                Array.ConvertAll(runs, run => Probabilities(run.Result.Grammar, Strings)),
                $"{Median(runs.Select(run => (double)run.Result.Summary.Hankel!.States))}",
                $"{Median(runs.Select(run => run.CpuSeconds)):F1}");
        }

        static void Summarize(string name, double[][] results, string states, string seconds) => Row(
            name, $"{Median(results.Select(result => Error(result, 12))):F3}", $"{results.Max(result => Error(result, 12)):F3}", $"{Median(results.Select(result => Error(result, 7))):F3}", states, seconds);
    }

    public static void BasisSizes(string folder)
    {
        int[] sizes = [8, 16, 32, 64, 128];
        (string Name, Func<Corpus, int, TrainingResult> Train)[] learners =
        [
            ("SpectralAutomaton", (trees, size) => SpectralAutomatonLearner.Train(trees, new() { BasisSize = size, Threads = 1 })),
            ("SupervisedHankel", (trees, size) => SupervisedHankelLearner.Train(trees, new() { Basis = HankelBasis.Frequent(size, size), Threads = 1 })),
            ("Hankel, convex step", (trees, size) => Unsupervised(trees, size, HankelRefinement.None)),
            ("Hankel, then fixed rank", (trees, size) => Unsupervised(trees, size, HankelRefinement.FixedRank)),
        ];
        Corpus[] samples = [.. Enumerable.Range(0, PlotSeeds).Select(Sample)];
        var plot = new Plot($"Dyck, {SampleSize:N0} strings, median of {PlotSeeds} seeds", new("Rows of the basis"), new("L1 error up to 12 symbols", true));
        Header(["Rows of the basis", .. sizes.Select(size => $"{size}")]);
        foreach (var (name, train) in learners)
        {
            double[] errors = Array.ConvertAll(sizes, size => Median(samples.Select(trees => Error(Probabilities(train(trees, size).Grammar, Strings), 12))));
            plot.Add(name, sizes.Zip(errors, (size, error) => ((double)size, error)));
            Row([name, .. errors.Select(error => $"{error:F3}")]);
        }

        double own = Median(samples.Select(trees => Error(Frequencies(trees), 12)));
        plot.Add("The sample's own frequencies", [(sizes[0], own), (sizes[^1], own)], dashed: true).Save(Path.Combine(folder, "hankel-dyck.svg"));

        // Two insides go into one context, so their number must grow more slowly for the yields to stay short.
        static TrainingResult Unsupervised(Corpus trees, int size, HankelRefinement last) =>
            HankelLearner.Train(trees, new() { Basis = HankelBasis.Frequent(size, 14), LongestString = 10, Refinement = last, Threads = 1 });
    }

    private static Corpus Sample(int seed) => Corpus.FromTrees(Target.Sample(seed).Take(SampleSize));

    private static double[] Frequencies(Corpus trees)
    {
        ILookup<string, double> weights = trees.Examples.ToLookup(example => string.Concat(example.Tree!.Words()), example => example.Weight);
        return Array.ConvertAll(Strings, tokens => weights[string.Concat(tokens)].Sum() / trees.Weight);
    }

    private static double Error(double[] learned, int longest) => Enumerable.Range(0, Strings.Length).Where(index => Strings[index].Length <= longest).Sum(index => Math.Abs(learned[index] - Truth[index]));
}
