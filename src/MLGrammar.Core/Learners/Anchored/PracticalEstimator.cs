using System.Runtime.CompilerServices;
using MLGrammar.Corpora;
using MLGrammar.Model;

namespace MLGrammar.Learners.Anchored;

/// <summary>Clark and Fijalkow, section 5: bottom-up weights from the clusters of each word's and each bigram's neighbours.</summary>
internal static class PracticalEstimator
{
    private const int MinClusters = 20, MaxChosen = 64;
    private const double RenyiOrder = 5;

    /// <summary>A word stands for a symbol in bigrams if this share of it is that symbol's.</summary>
    private const double MinPurity = 0.9;

    /// <summary>EM never revives a weight of zero.</summary>
    private const double MinShare = 1e-3, MinBinary = 1e-6;

    public static AnchoredWeights Estimate(Corpus corpus, AnchoredOptions options)
    {
        var neighbours = new Neighbours(corpus);
        var (clusters, selection) = ChooseAnchors(corpus, neighbours, options);
        ConvexHull hull = selection.Hull(selection.Anchors);
        double[][] shares = Array.ConvertAll(selection.Contexts, contexts => hull.Nearest(contexts).Shares);

        // Equation 11, with the word's share of the symbol for e^−ρ.
        double[,] lexical = new double[selection.Anchors.Count, corpus.Words.Count];
        for (int word = 0; word < corpus.Words.Count; word++)
        {
            double floor = MinShare + (1 / (1 + neighbours.Counts[word]));
            for (int symbol = 0; symbol < selection.Anchors.Count; symbol++)
                lexical[symbol, word] = (shares[word][symbol] + floor) / (1 + (floor * selection.Anchors.Count)) * neighbours.Counts[word] / neighbours.Sentences;
        }

        int[] symbolOf = Array.ConvertAll(shares, share => Array.FindIndex(share, part => part >= MinPurity));
        return new([null, .. selection.Anchors.Skip(1).Select(anchor => corpus.Words[anchor])], BinaryWeights(corpus, neighbours, clusters, selection, symbolOf), lexical);
    }

    private static (NeyEssen, AnchorSelection) ChooseAnchors(Corpus corpus, Neighbours neighbours, AnchoredOptions options)
    {
        double minCount = options.AnchorCount ?? Math.Ceiling(Math.Max(10, Math.Sqrt(neighbours.Sentences) / 5));
        int[] candidates = [.. Enumerable.Range(0, corpus.Words.Count).Where(word => neighbours.Counts[word] >= minCount - 1e-9 && !WordClasses.IsClass(corpus.Words[word]))];
        if (candidates.Length == 0)
            throw AnchoredLearner.NoAnchors($"no word is seen {minCount} times");
        if (candidates.Length + 1 < options.Nonterminals)
            throw AnchoredLearner.NoAnchors($"{options.Nonterminals} symbols need {options.Nonterminals - 1} words seen {minCount} times, and there are {candidates.Length}");

        // Real text never runs out of distinct words, so the corpus's size bounds the symbols.
        int most = options.Nonterminals ?? (int)Math.Clamp(Math.Cbrt(corpus.TokenWeight * neighbours.Unit) / 2, 8, MaxChosen);
        for (int count = options.Clusters ?? Math.Max(MinClusters, 2 * (options.Nonterminals ?? 0)); ; count *= 2)
        {
            var clusters = new NeyEssen(neighbours, count, Math.Min(minCount, Math.Max(5, minCount / 10)), options.CancellationToken);
            var selection = new AnchorSelection(neighbours, clusters, candidates);
            bool isLast = options.Clusters is not null || options.Nonterminals is not null || count >= most;
            selection.Choose(isLast ? most : count, exactly: options.Nonterminals is not null, options.CancellationToken);
            if (selection.Anchors.Count == 1)
                throw AnchoredLearner.NoAnchors("no frequent word stands beside others often enough");
            if (isLast || 4 * selection.Anchors.Count <= 3 * count)
                return (clusters, selection);
        }
    }

    /// <summary>Equation 10: the mutual information of two symbols' bigrams, less the divergence of the head's contexts from theirs.</summary>
    private static double[,,] BinaryWeights(Corpus corpus, Neighbours neighbours, NeyEssen clusters, AnchorSelection selection, int[] symbolOf)
    {
        int symbols = selection.Anchors.Count, side = clusters.Count;
        double[][] contexts = BigramContexts(corpus, neighbours, clusters, symbolOf, symbols);
        double[] seen = new double[symbols];
        foreach (var (word, symbol) in symbolOf.SkipLast(1).Index().Where(entry => entry.Item > 0))
            seen[symbol] += neighbours.Counts[word];

        double[,,] weights = new double[symbols, symbols, symbols];
        for (int left = 1; left < symbols; left++)
        {
            for (int right = 1; right < symbols; right++)
            {
                double[] counts = contexts[(left * symbols) + right];
                double information = (1 + counts[..side].Sum()) * neighbours.Sentences / ((1 + seen[left]) * (1 + seen[right]));
                for (int head = 0; head < symbols; head++)
                {
                    double[] anchor = selection.Contexts[selection.Anchors[head]];
                    double divergence = Math.Max(Renyi(anchor.AsSpan(..side), counts.AsSpan(..side)), Renyi(anchor.AsSpan(side..), counts.AsSpan(side..)));
                    weights[head, left, right] = MinBinary + (information * Math.Exp(-divergence));
                }
            }
        }

        return weights;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[][] BigramContexts(Corpus corpus, Neighbours neighbours, NeyEssen clusters, int[] symbolOf, int symbols)
    {
        double[][] contexts = [.. Enumerable.Range(0, symbols * symbols).Select(_ => new double[2 * clusters.Count])];
        foreach (Example example in corpus.Examples)
        {
            ReadOnlySpan<int> words = example.Words;
            for (int second = 1; second < words.Length; second++)
            {
                if (symbolOf[words[second - 1]] <= 0 || symbolOf[words[second]] <= 0)
                    continue;
                double[] counts = contexts[(symbolOf[words[second - 1]] * symbols) + symbolOf[words[second]]];
                counts[clusters.ClusterOf[second > 1 ? words[second - 2] : neighbours.Boundary]] += example.Weight * neighbours.Unit;
                counts[clusters.Count + clusters.ClusterOf[second + 1 < words.Length ? words[second + 1] : neighbours.Boundary]] += example.Weight * neighbours.Unit;
            }
        }

        return contexts;
    }

    /// <summary>The Rényi divergence of a distribution from some counts, each raised by one.</summary>
    private static double Renyi(ReadOnlySpan<double> shares, ReadOnlySpan<double> counts)
    {
        double total = counts.Length + System.Numerics.Tensors.TensorPrimitives.Sum(counts), sum = 0;
        for (int context = 0; context < shares.Length; context++)
            sum += shares[context] == 0 ? 0 : shares[context] * Math.Pow(shares[context] * total / (counts[context] + 1), RenyiOrder - 1);
        return Math.Log(sum) / (RenyiOrder - 1);
    }
}
