namespace MLGrammar.Learners.Anchored;

/// <summary>Clark and Fijalkow's Algorithm A, whose contexts are whole sentences with a gap.</summary>
/// <remarks>
/// The divergence ρ(a → u) is finite when the string u can stand wherever the word a does. An anchor has only the
/// contexts of its one symbol, so its contexts include no other word's as a proper part. Comments give the algorithm's
/// line numbers.
/// </remarks>
internal sealed class PlugInEstimator
{
    private static readonly EqualityComparer<int[]> SameWords = EqualityComparer<int[]>.Create(
        (one, other) => one.AsSpan().SequenceEqual(other),
        words => words.Aggregate(0, HashCode.Combine));

    private readonly Corpus _corpus;
    private readonly Dictionary<int[], double> _sentenceWeights = new(SameWords);

    /// <summary>For each word, its places in the sentences that are seen more than √N times in N.</summary>
    private readonly ILookup<int, Context> _frequentContexts;

    /// <summary>For each word, how often it occurs in a sentence on average.</summary>
    private readonly double[] _expectedCounts;

    private PlugInEstimator(Corpus corpus)
    {
        _corpus = corpus;
        foreach (Example example in corpus.Examples)
        {
            int[] sentence = example.Words.ToArray();
            _sentenceWeights[sentence] = WeightOf(sentence) + example.Weight;
        }

        double frequentAbove = corpus.Weight / Math.Sqrt(corpus.SampleSize);
        _frequentContexts = corpus.Examples
            .Select(example => example.Words.ToArray())
            .Where(sentence => WeightOf(sentence) > frequentAbove)
            .SelectMany(sentence => sentence.Select((_, gap) => new Context(sentence, gap)))
            .ToLookup(context => context.Sentence[context.Gap]);
        _expectedCounts = corpus.SumByWord(example => example.Weight / corpus.Weight);
    }

    public static AnchoredWeights Estimate(Corpus corpus, CancellationToken cancellation)
    {
        var estimator = new PlugInEstimator(corpus);
        int[] candidates = estimator.Candidates();
        List<int> anchors = estimator.FindAnchors(candidates);
        return estimator.EstimateWeights(estimator.StartFirst(anchors), cancellation);
    }

    /// <summary>Line 1. A word without a frequent context has no estimate, and so cannot be an anchor.</summary>
    private int[] Candidates()
    {
        if (_frequentContexts.Count == 0)
        {
            throw AnchorProblems.NoAnchors(
                "the plug-in estimator needs sentences that are seen more than √N times in N, and there is none");
        }

        IEnumerable<int> words = _frequentContexts.Select(contexts => contexts.Key);
        return [.. words.OrderByDescending(word => _expectedCounts[word])];
    }

    /// <summary>
    /// Lines 2 to 5: the words whose contexts are minimal, and only the commonest of those with the same contexts.
    /// </summary>
    private List<int> FindAnchors(int[] candidates)
    {
        HashSet<(int, int)> finiteDivergences = [];
        foreach (int word in candidates)
        {
            foreach (int other in candidates.Where(other => MinRatio(word, other) > 0))
                finiteDivergences.Add((word, other));
        }

        bool HasContextsWithin(int word, int other) => finiteDivergences.Contains((word, other));
        bool HasFewerContexts(int word, int other) => HasContextsWithin(word, other) && !HasContextsWithin(other, word);
        bool HasSameContexts(int word, int other) => HasContextsWithin(word, other) && HasContextsWithin(other, word);

        List<int> anchors = [];
        foreach (int word in candidates)
        {
            bool isMinimal = !candidates.Any(other => HasFewerContexts(other, word));
            if (isMinimal && !anchors.Exists(anchor => HasSameContexts(anchor, word)))
                anchors.Add(word);
        }

        return anchors;
    }

    /// <summary>The start symbol's anchor is the one that is most often a sentence by itself.</summary>
    private int[] StartFirst(List<int> anchors)
    {
        int[] ordered = [.. anchors.OrderByDescending(anchor => WeightOf([anchor]))];
        if (ordered.Length == 0 || WeightOf([ordered[0]]) == 0)
        {
            throw AnchorProblems.NoAnchors(
                "the plug-in estimator needs an anchor that is a whole sentence, and there is none");
        }

        return ordered;
    }

    /// <summary>
    /// Lines 6 to 11. In both kinds of weight, the expectation of the right side cancels against that in ρ.
    /// </summary>
    private AnchoredWeights EstimateWeights(int[] anchors, CancellationToken cancellation)
    {
        double[,] lexical = new double[anchors.Length, _expectedCounts.Length];
        double[,,] binary = new double[anchors.Length, anchors.Length, anchors.Length];
        foreach (var (head, headAnchor) in anchors.Index())
        {
            cancellation.ThrowIfCancellationRequested();
            double headCount = _expectedCounts[headAnchor];
            for (int word = 0; word < _expectedCounts.Length; word++)
                lexical[head, word] = headCount * MinRatio(headAnchor, word);

            foreach (var (left, leftAnchor) in anchors.Index())
            {
                foreach (var (right, rightAnchor) in anchors.Index())
                {
                    double childCounts = _expectedCounts[leftAnchor] * _expectedCounts[rightAnchor];
                    binary[head, left, right] = headCount * MinRatio(headAnchor, leftAnchor, rightAnchor) / childCounts;
                }
            }
        }

        return new([.. anchors.Select(anchor => _corpus.Words[anchor])], binary, lexical);
    }

    private double WeightOf(int[] sentence) => _sentenceWeights.GetValueOrDefault(sentence);

    /// <summary>
    /// For a word a and a replacement u, the least n(l u r) / n(l a r) over the frequent contexts of a. It is zero
    /// where ρ(a → u) is infinite.
    /// </summary>
    private double MinRatio(int word, params ReadOnlySpan<int> replacement)
    {
        double minRatio = double.PositiveInfinity;
        foreach (var (sentence, gap) in _frequentContexts[word])
        {
            int[] replaced = [.. sentence.AsSpan(..gap), .. replacement, .. sentence.AsSpan(gap + 1)];
            minRatio = Math.Min(minRatio, WeightOf(replaced) / WeightOf(sentence));
            if (minRatio == 0)
                break;
        }

        return minRatio;
    }

    /// <summary>A sentence, and the position in it of the word that may be replaced.</summary>
    private readonly record struct Context(int[] Sentence, int Gap);
}
