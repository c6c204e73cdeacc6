using MLGrammar.Corpora;
using MLGrammar.Model;

namespace MLGrammar.Learners.Anchored;

/// <summary>
/// Decides which words may be anchors and how many clusters describe their contexts, and runs an
/// <see cref="AnchorSelection"/> with those.
/// </summary>
internal static class AnchorSearch
{
    /// <summary>
    /// By default an anchor must be seen √sentences / 5 times, and at least 10, so that its contexts are well known.
    /// </summary>
    private const double AnchorCountDivisor = 5;
    private const double MinAnchorCount = 10;

    /// <summary>Counts are sums of scaled weights, so a whole number may come out just below itself.</summary>
    private const double CountTolerance = 1e-9;

    /// <summary>
    /// Serving as context takes less data than being an anchor. A word is clustered from a tenth of an anchor's count,
    /// but not below 5 unless anchors are.
    /// </summary>
    private const double ClusteredCountDivisor = 10;
    private const double MinClusteredCount = 5;

    /// <summary>The paper's number of clusters, which the search starts from.</summary>
    private const int MinDefaultClusters = 20;

    /// <summary>Anchors that number more than this share of the clusters may need more to be told apart.</summary>
    private const double MaxAnchorsPerCluster = 0.75;

    /// <summary>
    /// Real text never runs out of distinct words, so the symbols are limited to half the cube root of the number of
    /// tokens, within these bounds.
    /// </summary>
    private const int MinSymbolLimit = 8;
    private const int MaxSymbolLimit = 64;

    public static AnchorSelection Run(Corpus corpus, Neighbours neighbours, AnchoredOptions options)
    {
        double minCount = options.AnchorCount ?? DefaultAnchorCount(neighbours.Sentences);
        int[] candidates = Candidates(corpus, neighbours, minCount, options.Nonterminals);
        double minClusteredCount = Math.Min(minCount, Math.Max(MinClusteredCount, minCount / ClusteredCountDivisor));
        int maxSymbols = MaxSymbols(corpus, options);

        bool isExact = options.Nonterminals is not null;
        bool mayAddClusters = !isExact && options.Clusters is null;
        int clusterCount = options.Clusters ?? Math.Max(MinDefaultClusters, 2 * (options.Nonterminals ?? 0));
        while (true)
        {
            bool isLastTry = !mayAddClusters || clusterCount >= maxSymbols;
            var clusters = new NeyEssen(neighbours, clusterCount, minClusteredCount, options.CancellationToken);
            var selection = new AnchorSelection(neighbours, clusters, candidates);
            selection.Choose(isLastTry ? maxSymbols : clusterCount, isExact, options.CancellationToken);

            if (selection.Anchors.Count == 1)
                throw AnchorProblems.NoAnchors("no frequent word stands beside others often enough");
            if (isLastTry || selection.Anchors.Count <= MaxAnchorsPerCluster * clusterCount)
                return selection;
            clusterCount *= 2;
        }
    }

    /// <summary>The most symbols that a grammar of the corpus may have.</summary>
    public static int MaxSymbols(Corpus corpus, AnchoredOptions options) =>
        options.Nonterminals ?? DefaultSymbolLimit(corpus.TokenWeight * (corpus.SampleSize / corpus.Weight));

    private static double DefaultAnchorCount(double sentences) =>
        Math.Ceiling(Math.Max(MinAnchorCount, Math.Sqrt(sentences) / AnchorCountDivisor));

    private static int DefaultSymbolLimit(double tokens) =>
        (int)Math.Clamp(Math.Cbrt(tokens) / 2, MinSymbolLimit, MaxSymbolLimit);

    private static int[] Candidates(Corpus corpus, Neighbours neighbours, double minCount, int? symbolCount)
    {
        int[] candidates =
        [
            .. Enumerable.Range(0, corpus.Words.Count)
                .Where(word => neighbours.Counts[word] >= minCount - CountTolerance)
                .Where(word => !WordClasses.IsClass(corpus.Words[word])),
        ];
        if (candidates.Length == 0)
            throw AnchorProblems.NoAnchors($"no word is seen {minCount} times");

        // The start symbol needs no word.
        int? needed = symbolCount - 1;
        if (candidates.Length < needed)
        {
            throw AnchorProblems.NoAnchors(
                $"{symbolCount} symbols need {needed} words seen {minCount} times, and there are {candidates.Length}");
        }

        return candidates;
    }
}
