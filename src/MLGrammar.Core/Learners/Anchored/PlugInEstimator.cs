namespace MLGrammar.Learners.Anchored;

/// <summary>Clark and Fijalkow's Algorithm A, whose contexts are whole sentences with a gap. Comments give its line numbers.</summary>
internal sealed class PlugInEstimator
{
    private readonly Corpus _corpus;
    private readonly Dictionary<int[], double> _weights = new(EqualityComparer<int[]>.Create((one, other) => one.AsSpan().SequenceEqual(other), words => words.Aggregate(0, HashCode.Combine)));
    private readonly ILookup<int, (Example Sentence, int Position)> _frequentContexts;
    private readonly double[] _expected;

    private PlugInEstimator(Corpus corpus)
    {
        _corpus = corpus;
        foreach (Example example in corpus.Examples)
            _weights[example.Words.ToArray()] = _weights.GetValueOrDefault(example.Words.ToArray()) + example.Weight;
        double least = corpus.Weight / Math.Sqrt(corpus.SampleSize);
        _frequentContexts = corpus.Examples.Where(example => Weight(example.Words.ToArray()) > least)
            .SelectMany(example => Enumerable.Range(0, example.Length), (example, position) => (example, position)).ToLookup(gap => gap.example.Words[gap.position]);
        _expected = corpus.SumByWord(example => example.Weight / corpus.Weight);
    }

    public static AnchoredWeights Estimate(Corpus corpus, CancellationToken cancellation) => new PlugInEstimator(corpus).Run(cancellation);

    private AnchoredWeights Run(CancellationToken cancellation)
    {
        // 1. A word without a frequent context has no estimate, and so cannot be an anchor.
        int[] words = [.. _frequentContexts.Select(contexts => contexts.Key).OrderByDescending(word => _expected[word])];
        if (words.Length == 0)
            throw AnchoredLearner.NoAnchors("the plug-in estimator needs sentences that are seen more than √N times in N, and there is none");
        HashSet<(int, int)> finite = [.. words.SelectMany(_ => words, ValueTuple.Create).Where(pair => MinRatio(pair.Item1, pair.Item2) > 0)];

        // 2 to 5.
        List<int> anchors = [];
        foreach (int word in words.Where(a => words.All(b => finite.Contains((a, b)) || !finite.Contains((b, a)))))
        {
            if (!anchors.Exists(anchor => finite.Contains((anchor, word)) && finite.Contains((word, anchor))))
                anchors.Add(word);
        }

        anchors = [.. anchors.OrderByDescending(anchor => Weight([anchor]))];
        if (anchors.Count == 0 || Weight([anchors[0]]) == 0)
            throw AnchoredLearner.NoAnchors("the plug-in estimator needs an anchor that is a whole sentence, and there is none");

        // 6 to 11. In both kinds of weight, the expectation of the right side cancels against that in ρ.
        var weights = new AnchoredWeights([.. anchors.Select(anchor => _corpus.Words[anchor])], new double[anchors.Count, anchors.Count, anchors.Count], new double[anchors.Count, _expected.Length]);
        foreach (var (head, a) in anchors.Index())
        {
            cancellation.ThrowIfCancellationRequested();
            for (int b = 0; b < _expected.Length; b++)
                weights.Lexical[head, b] = _expected[a] * MinRatio(a, b);
            foreach (var ((left, b), (right, c)) in anchors.Index().SelectMany(_ => anchors.Index(), ValueTuple.Create))
                weights.Binary[head, left, right] = _expected[a] * MinRatio(a, b, c) / (_expected[b] * _expected[c]);
        }

        return weights;
    }

    private double Weight(int[] sentence) => _weights.GetValueOrDefault(sentence);

    /// <summary>The least n(l u r) / n(l a r) over the frequent contexts of a. It is zero where ρ(a → u) is infinite.</summary>
    private double MinRatio(int a, params ReadOnlySpan<int> u)
    {
        double least = double.PositiveInfinity;
        foreach (var (sentence, position) in _frequentContexts[a])
        {
            least = Math.Min(least, Weight([.. sentence.Words[..position], .. u, .. sentence.Words[(position + 1)..]]) / Weight(sentence.Words.ToArray()));
            if (least == 0)
                break;
        }

        return least;
    }
}
