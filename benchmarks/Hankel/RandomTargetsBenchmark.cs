using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>Section 5.1 of Bailly et al. (2013): learning curves on random PCFGs.</summary>
/// <remarks>
/// Each target's results are a line of a file, so a long run can be made in parts. The line has the divergence of every
/// method at the first sample size, then at the second, and so on.
/// </remarks>
internal static class RandomTargetsBenchmark
{
    private const int EmPasses = 200;

    /// <summary>The strings of a length are all listed if there are no more than this many.</summary>
    private const int MaxEnumerated = 2_100;

    /// <summary>The size of the sample that stands for the longer strings.</summary>
    private const int ReferenceDraws = 20_000;

    /// <summary>Keeps the divergence finite where a model gives a string no weight.</summary>
    private const double MinRatio = 1e-12;

    private static readonly int[] Sizes = [100, 1_000, 10_000, 100_000, 1_000_000];

    private static readonly string[] Methods =
    [
        "Supervised spectral",
        "Unsupervised, convex step",
        "Unsupervised, then fixed rank",
        "Supervised EM",
        "Unsupervised EM",
    ];

    public static void Run(string folder, int states, int symbols, int targets)
    {
        string name = Path.Combine(folder, $"hankel-random-{states}x{symbols}");
        double[][] results = ResumeLog(name + ".tsv", states, symbols, targets);

        var plot = new Plot(
            $"{targets} random targets with {states} states and {symbols} symbols",
            new("Training strings", true),
            new("KL divergence, geometric mean", true));
        Header(["Strings", .. Sizes.Select(size => $"{size:N0}")]);
        foreach (var (index, method) in Methods.Index())
        {
            double[] means = [.. Sizes.Select((_, size) => GeometricMean(results, (size * Methods.Length) + index))];
            bool isEm = method.EndsWith("EM", StringComparison.Ordinal);
            plot.Add(method, Sizes.Zip(means, (size, mean) => ((double)size, mean)), dashed: isEm);
            Row([method, .. means.Select(mean => $"{mean:0.0e0}")]);
        }

        plot.Save(name + ".svg");
    }

    /// <summary>Runs the targets that the log lacks, and returns the results of all.</summary>
    private static double[][] ResumeLog(string log, int states, int symbols, int targets)
    {
        int done = File.Exists(log) ? File.ReadLines(log).Count() : 0;
        for (int target = done; target < targets; target++)
            File.AppendAllLines(log, [string.Join('\t', Divergences(states, symbols, new Random(target)))]);

        return [.. File.ReadLines(log).Take(targets).Select(line => Array.ConvertAll(line.Split('\t'), double.Parse))];
    }

    private static double GeometricMean(double[][] rows, int column) =>
        Math.Exp(rows.Average(row => Math.Log(row[column])));

    private static IEnumerable<double> Divergences(int states, int symbols, Random random)
    {
        DensePcfg target = DensePcfg.Draw(states, symbols, random);
        DensePcfg emStart = DensePcfg.Draw(states, symbols, random);
        Func<Grammar, double> divergence = DivergenceFrom(target, random);
        foreach (int size in Sizes)
        {
            var sample = new TreeSample(target, size, random);
            foreach (Grammar learned in TrainEachMethod(sample, emStart))
                yield return divergence(learned);
        }
    }

    /// <summary>The grammars come in the order of <see cref="Methods"/>.</summary>
    private static IEnumerable<Grammar> TrainEachMethod(TreeSample sample, DensePcfg emStart)
    {
        Corpus corpus = sample.ToCorpus();
        var supervised = new SupervisedHankelOptions
        {
            States = emStart.States,
            Basis = HankelBasis.OneWord,
            RareWordThreshold = 1,
            Threads = 1,
        };
        var unsupervised = new HankelOptions
        {
            States = emStart.States,
            Basis = HankelBasis.OneWord,
            RareWordThreshold = 1,
            Threads = 1,
        };

        yield return SupervisedHankelLearner.Train(corpus, supervised).Grammar;
        yield return HankelLearner.Train(corpus, unsupervised with { Refinement = HankelRefinement.None }).Grammar;
        yield return HankelLearner.Train(corpus, unsupervised with { Refinement = HankelRefinement.FixedRank }).Grammar;
        yield return new SharedEm(sample, emStart.Words.Length, supervised: true).Run(emStart, EmPasses).ToGrammar();
        yield return new SharedEm(sample, emStart.Words.Length, supervised: false).Run(emStart, EmPasses).ToGrammar();
    }

    /// <summary>
    /// Σ p log(p / |f|) − p + |f| over the strings of up to 10 words. It is exact for as many lengths as can be listed,
    /// and comes from a fresh sample for the rest.
    /// </summary>
    private static Func<Grammar, double> DivergenceFrom(DensePcfg target, Random random)
    {
        int maxListedLength = Enumerable.Range(1, TreeSample.MaxKeptLength)
            .Last(length => Math.Pow(target.Words.Length, length) <= MaxEnumerated);
        string[][] listed = [.. AllStrings(target.Words, maxListedLength)];
        var drawn = new TreeSample(target, ReferenceDraws, random).Trees
            .Where(entry => entry.Tree.WordCount > maxListedLength)
            .GroupBy(entry => string.Join(' ', entry.Tree.Words()), entry => entry.Count)
            .ToArray();

        // A listed string's term weighs its probability, and a drawn one's its frequency.
        string[][] strings = [.. listed, .. drawn.Select(counts => counts.Key.Split(' '))];
        double[] truth = Probabilities(target.ToGrammar(), strings);
        double[] weights = [.. truth[..listed.Length], .. drawn.Select(counts => counts.Sum() / ReferenceDraws)];

        return grammar =>
        {
            double[] learned = Probabilities(grammar, strings);
            double divergence = 0;
            for (int index = 0; index < strings.Length; index++)
            {
                double ratio = Math.Max(MinRatio, Math.Abs(learned[index]) / truth[index]);
                divergence += weights[index] * (ratio - 1 - Math.Log(ratio));
            }

            return divergence;
        };
    }
}
