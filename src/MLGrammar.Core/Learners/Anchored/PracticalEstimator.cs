using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Corpora;

namespace MLGrammar.Learners.Anchored;

/// <summary>
/// Clark and Fijalkow, section 5: bottom-up weights from the clusters of each word's and each bigram's neighbours.
/// </summary>
/// <remarks>Symbol 0 is the start symbol, which is on no right side.</remarks>
internal sealed class PracticalEstimator
{
    /// <summary>The α of the Rényi divergence, as in the paper.</summary>
    private const double RenyiOrder = 5;

    /// <summary>As in the paper, a word stands for a symbol in bigrams if this share of it is that symbol's.</summary>
    private const double MinPurity = 0.9;

    /// <summary>Added to each symbol's share of a word, since EM never revives a weight of zero.</summary>
    private const double ShareFloor = 1e-3;

    /// <summary>Added to each binary weight, for the same reason.</summary>
    private const double BinaryWeightFloor = 1e-6;

    private readonly Corpus _corpus;
    private readonly Neighbours _neighbours;
    private readonly AnchorSelection _selection;

    private PracticalEstimator(Corpus corpus, Neighbours neighbours, AnchorSelection selection)
    {
        _corpus = corpus;
        _neighbours = neighbours;
        _selection = selection;
    }

    private int SymbolCount => _selection.Anchors.Count;

    private int ClusterCount => _selection.Clusters.Count;

    public static AnchoredWeights Estimate(Corpus corpus, AnchoredOptions options)
    {
        var neighbours = new Neighbours(corpus);
        AnchorSelection selection = AnchorSearch.Run(corpus, neighbours, options);

        // Each word's contexts, as a mixture of the anchors', tell how much of the word each symbol emits.
        ConvexHull hull = selection.Hull(selection.Anchors);
        double[][] symbolShares = Array.ConvertAll(selection.Contexts, contexts => hull.Nearest(contexts).Shares);

        var estimator = new PracticalEstimator(corpus, neighbours, selection);
        string?[] anchors = [null, .. selection.Anchors.Skip(1).Select(anchor => corpus.Words[anchor])];
        return new(anchors, estimator.BinaryWeights(symbolShares), estimator.LexicalWeights(symbolShares));
    }

    /// <summary>Equation 11, with the symbol's share of the word for e^−ρ.</summary>
    private double[,] LexicalWeights(double[][] symbolShares)
    {
        double[,] weights = new double[SymbolCount, _corpus.Words.Count];
        for (int word = 0; word < _corpus.Words.Count; word++)
        {
            // The rarer a word, the less its shares can be trusted, and the more they are evened out.
            double count = _neighbours.Counts[word];
            double floor = ShareFloor + (1 / (1 + count));
            for (int symbol = 0; symbol < SymbolCount; symbol++)
            {
                double share = (symbolShares[word][symbol] + floor) / (1 + (floor * SymbolCount));
                weights[symbol, word] = share * count / _neighbours.Sentences;
            }
        }

        return weights;
    }

    /// <summary>
    /// Equation 10. A rule's log weight is the pointwise mutual information of its children's bigrams, less the
    /// divergence of the head's contexts from theirs.
    /// </summary>
    private double[,,] BinaryWeights(double[][] symbolShares)
    {
        int[] childOfWord = Array.ConvertAll(symbolShares, PureSymbol);
        double[] childCounts = CountChildren(childOfWord);
        double[][] bigramContexts = CountBigramContexts(childOfWord);

        double[,,] weights = new double[SymbolCount, SymbolCount, SymbolCount];
        for (int left = 1; left < SymbolCount; left++)
        {
            for (int right = 1; right < SymbolCount; right++)
            {
                double[] contextCounts = bigramContexts[(left * SymbolCount) + right];
                double bigramCount = 1 + contextCounts[..ClusterCount].Sum();
                double association =
                    bigramCount * _neighbours.Sentences / ((1 + childCounts[left]) * (1 + childCounts[right]));
                for (int head = 0; head < SymbolCount; head++)
                {
                    double divergence = Divergence(head, contextCounts);
                    weights[head, left, right] = BinaryWeightFloor + (association * Math.Exp(-divergence));
                }
            }
        }

        return weights;
    }

    /// <summary>The symbol that a word stands for, or -1 if it is a mixture.</summary>
    private static int PureSymbol(double[] shares) => Array.FindIndex(shares, share => share >= MinPurity);

    /// <summary>Neither a mixture nor the start symbol can be a child.</summary>
    private static bool IsChild(int symbol) => symbol > 0;

    private double[] CountChildren(int[] childOfWord)
    {
        double[] counts = new double[SymbolCount];
        for (int word = 0; word < _neighbours.Boundary; word++)
        {
            if (IsChild(childOfWord[word]))
                counts[childOfWord[word]] += _neighbours.Counts[word];
        }

        return counts;
    }

    /// <summary>For each pair of symbols, counts the clusters before their bigrams, then those after.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[][] CountBigramContexts(int[] childOfWord)
    {
        int symbolCount = SymbolCount;
        int clusterCount = ClusterCount;
        int[] clusterOf = _selection.Clusters.ClusterOf;
        double[][] contexts =
            [.. Enumerable.Range(0, symbolCount * symbolCount).Select(_ => new double[2 * clusterCount])];

        foreach (Example example in _corpus.Examples)
        {
            ReadOnlySpan<int> words = example.Words;
            double count = example.Weight * _neighbours.OccurrencesPerWeight;
            for (int start = 0; start + 1 < words.Length; start++)
            {
                int left = childOfWord[words[start]];
                int right = childOfWord[words[start + 1]];
                if (!IsChild(left) || !IsChild(right))
                    continue;

                int before = start > 0 ? words[start - 1] : _neighbours.Boundary;
                int after = start + 2 < words.Length ? words[start + 2] : _neighbours.Boundary;
                double[] contextCounts = contexts[(left * symbolCount) + right];
                contextCounts[clusterOf[before]] += count;
                contextCounts[clusterCount + clusterOf[after]] += count;
            }
        }

        return contexts;
    }

    /// <summary>The divergence of a symbol's contexts from a bigram's, on the side where it is greater.</summary>
    private double Divergence(int head, double[] contextCounts)
    {
        double[] anchorContexts = _selection.Contexts[_selection.Anchors[head]];
        double before = RenyiDivergence(anchorContexts.AsSpan(..ClusterCount), contextCounts.AsSpan(..ClusterCount));
        double after = RenyiDivergence(anchorContexts.AsSpan(ClusterCount..), contextCounts.AsSpan(ClusterCount..));
        return Math.Max(before, after);
    }

    /// <summary>
    /// log(Σ p (p / q)^(α − 1)) / (α − 1), for a distribution p and the q that some counts give when each is raised
    /// by one.
    /// </summary>
    private static double RenyiDivergence(ReadOnlySpan<double> shares, ReadOnlySpan<double> counts)
    {
        double total = counts.Length + TensorPrimitives.Sum(counts);
        double sum = 0;
        for (int context = 0; context < shares.Length; context++)
        {
            if (shares[context] == 0)
                continue;

            double ratio = shares[context] * total / (counts[context] + 1);
            sum += shares[context] * Math.Pow(ratio, RenyiOrder - 1);
        }

        return Math.Log(sum) / (RenyiOrder - 1);
    }
}
