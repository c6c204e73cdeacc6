namespace MLGrammar.Corpora;

/// <summary>A crude distribution over all strings: each word follows the one before as in a corpus, or now and then is any word by frequency.</summary>
internal sealed class BigramModel
{
    private const int Boundary = -1;
    private const double AnyWordShare = 0.2;

    private readonly Dictionary<int, Choices> _after;
    private readonly Choices _anywhere;

    public BigramModel(Corpus corpus)
    {
        Dictionary<(int Last, int Next), double> pairs = [];
        foreach (Example example in corpus.Examples)
        {
            for (int index = 0; index <= example.Length; index++)
                pairs.Increase((At(example.Words, index - 1), At(example.Words, index)), example.Weight);
        }

        _after = pairs.GroupBy(pair => pair.Key.Last).ToDictionary(group => group.Key, group => new Choices(group));
        _anywhere = new(pairs);
    }

    public double LogProbability(ReadOnlySpan<int> words)
    {
        double log = 0;
        for (int index = 0; index <= words.Length; index++)
            log += Math.Log(double.Lerp(After(At(words, index - 1))[At(words, index)], _anywhere[At(words, index)], AnyWordShare));
        return log;
    }

    /// <summary>Null in place of a string that is too long.</summary>
    public int[]? Draw(int longest, Random random)
    {
        List<int> words = [];
        for (int word = Boundary; words.Count <= longest; words.Add(word))
        {
            if ((word = (random.NextDouble() < AnyWordShare ? _anywhere : After(word)).Draw(random)) == Boundary)
                return [.. words];
        }

        return null;
    }

    private static int At(ReadOnlySpan<int> words, int index) => index >= 0 && index < words.Length ? words[index] : Boundary;

    private Choices After(int word) => _after.GetValueOrDefault(word, _anywhere);

    private sealed class Choices
    {
        private readonly Dictionary<int, double> _weights = [];
        private readonly int[] _words;
        private readonly double[] _cumulative;

        public Choices(IEnumerable<KeyValuePair<(int Last, int Next), double>> pairs)
        {
            foreach (var ((_, next), weight) in pairs)
                _weights.Increase(next, weight);
            double sum = 0;
            (_words, _cumulative) = ([.. _weights.Keys], [.. _weights.Values.Select(weight => sum += weight)]);
        }

        public double this[int word] => _weights.GetValueOrDefault(word) / _cumulative[^1];

        public int Draw(Random random)
        {
            int found = Array.BinarySearch(_cumulative, random.NextDouble() * _cumulative[^1]);
            return _words[found >= 0 ? found : ~found];
        }
    }
}
