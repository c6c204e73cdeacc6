using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>Section 5.1 of Bailly et al. (2013): learning curves on random PCFGs. Each target's results are kept in a file, so a long run can be made in parts.</summary>
internal static class RandomTargetsBenchmark
{
    private const int EmPasses = 200, MaxEnumerated = 2_100, ReferenceDraws = 20_000;
    private static readonly int[] Sizes = [100, 1_000, 10_000, 100_000, 1_000_000];
    private static readonly string[] Methods = ["Supervised spectral", "Unsupervised, convex step", "Unsupervised, then fixed rank", "Supervised EM", "Unsupervised EM"];

    public static void Run(string folder, int states, int symbols, int targets)
    {
        string name = Path.Combine(folder, $"hankel-random-{states}x{symbols}"), log = name + ".tsv";
        File.AppendAllText(log, "");
        for (int target = File.ReadLines(log).Count(); target < targets; target++)
            File.AppendAllLines(log, [string.Join('\t', Divergences(states, symbols, new Random(target)))]);

        double[][] rows = [.. File.ReadLines(log).Take(targets).Select(line => Array.ConvertAll(line.Split('\t'), double.Parse))];
        var plot = new Plot($"{targets} random targets with {states} states and {symbols} symbols", new("Training strings", true), new("KL divergence, geometric mean", true));
        Header(["Strings", .. Sizes.Select(size => $"{size:N0}")]);
        foreach (var (index, method) in Methods.Index())
        {
            double[] means = [.. Sizes.Select((_, size) => Math.Exp(rows.Average(row => Math.Log(row[(size * Methods.Length) + index]))))];
            plot.Add(method, Sizes.Zip(means, (size, mean) => ((double)size, mean)), dashed: method.EndsWith("EM", StringComparison.Ordinal));
            Row([method, .. means.Select(mean => $"{mean:0.0e0}")]);
        }

        plot.Save(name + ".svg");
    }

    private static IEnumerable<double> Divergences(int states, int symbols, Random random)
    {
        DensePcfg target = DensePcfg.Draw(states, symbols, random), start = DensePcfg.Draw(states, symbols, random);
        Func<Grammar, double> divergence = DivergenceFrom(target, random);
        var unsupervised = new HankelOptions { States = states, Basis = HankelBasis.OneWord, RareWordThreshold = 1, Threads = 1 };
        foreach (int size in Sizes)
        {
            var sample = new TreeSample(target, size, random);
            Corpus corpus = sample.ToCorpus();
            yield return divergence(SupervisedHankelLearner.Train(corpus, new() { States = states, Basis = HankelBasis.OneWord, RareWordThreshold = 1, Threads = 1 }).Grammar);
            yield return divergence(HankelLearner.Train(corpus, unsupervised with { Refinement = HankelRefinement.None }).Grammar);
            yield return divergence(HankelLearner.Train(corpus, unsupervised with { Refinement = HankelRefinement.FixedRank }).Grammar);
            yield return divergence(new SharedEm(sample, symbols, supervised: true).Run(start, EmPasses).ToGrammar());
            yield return divergence(new SharedEm(sample, symbols, supervised: false).Run(start, EmPasses).ToGrammar());
        }
    }

    /// <summary>Σ p log(p / |f|) − p + |f| over the strings of up to 10 words: exact for as many lengths as can be listed, and from a fresh sample for the rest.</summary>
    private static Func<Grammar, double> DivergenceFrom(DensePcfg target, Random random)
    {
        int listed = Enumerable.Range(1, TreeSample.LongestKept).Last(length => Math.Pow(target.Words.Length, length) <= MaxEnumerated);
        var drawn = new TreeSample(target, ReferenceDraws, random).Trees.Where(entry => entry.Tree.WordCount > listed).GroupBy(entry => string.Join(' ', entry.Tree.Words())).ToArray();
        string[][] strings = [.. AllStrings(target.Words, listed), .. drawn.Select(same => same.Key.Split(' '))];
        double[] truth = Probabilities(target.ToGrammar(), strings), weights = [.. truth[..^drawn.Length], .. drawn.Select(same => same.Sum(entry => entry.Count) / ReferenceDraws)];
        return grammar => Probabilities(grammar, strings).Zip(truth, (learned, wanted) => Math.Max(1e-12, Math.Abs(learned) / wanted))
            .Zip(weights, (ratio, weight) => weight * (ratio - 1 - Math.Log(ratio))).Sum();
    }
}
