namespace MLGrammar.Corpora;

/// <summary>
/// A crude distribution over all strings: each word follows the one before as in a corpus, or now and then is any word
/// by frequency.
/// </summary>
/// <remarks>
/// P(word | previous) = (1 − λ) count(previous, word) / count(previous) + λ count(word) / count(any), with λ =
/// <see cref="UnigramShare"/>. The boundary is one more word, which comes before a sentence and ends it.
/// </remarks>
internal sealed class BigramModel
{
    private const int Boundary = -1;

    /// <summary>
    /// A larger share gives more to pairs that the corpus lacks, and fits those that it has less well.
    /// </summary>
    private const double UnigramShare = 0.2;

    private readonly Dictionary<int, WordDistribution> _successors;
    private readonly WordDistribution _unigrams;

    public BigramModel(Corpus corpus)
    {
        Dictionary<(int Previous, int Next), double> pairs = [];
        foreach (Example example in corpus.Examples)
        {
            for (int index = 0; index <= example.Length; index++)
                pairs.Increase((WordAt(example.Words, index - 1), WordAt(example.Words, index)), example.Weight);
        }

        _successors = pairs
            .GroupBy(pair => pair.Key.Previous)
            .ToDictionary(group => group.Key, group => new WordDistribution(group));
        _unigrams = new WordDistribution(pairs);
    }

    public double LogProbability(ReadOnlySpan<int> words)
    {
        double logProbability = 0;
        for (int index = 0; index <= words.Length; index++)
        {
            int word = WordAt(words, index);
            double bigram = SuccessorsOf(WordAt(words, index - 1)).Probability(word);
            double unigram = _unigrams.Probability(word);
            logProbability += Math.Log(double.Lerp(bigram, unigram, UnigramShare));
        }

        return logProbability;
    }

    /// <summary>Draws a string, or gives null in place of one that is too long.</summary>
    public int[]? Draw(int maxLength, Random random)
    {
        List<int> words = [];
        int previous = Boundary;
        while (words.Count <= maxLength)
        {
            WordDistribution choices = random.NextDouble() < UnigramShare ? _unigrams : SuccessorsOf(previous);
            int word = choices.Draw(random);
            if (word == Boundary)
                return [.. words];

            words.Add(word);
            previous = word;
        }

        return null;
    }

    private static int WordAt(ReadOnlySpan<int> words, int index) =>
        index >= 0 && index < words.Length ? words[index] : Boundary;

    private WordDistribution SuccessorsOf(int word) => _successors.GetValueOrDefault(word, _unigrams);

    /// <summary>The relative frequencies of the second words of some pairs.</summary>
    private sealed class WordDistribution
    {
        private readonly Dictionary<int, double> _weights = [];
        private readonly int[] _words;
        private readonly double[] _cumulativeWeights;

        public WordDistribution(IEnumerable<KeyValuePair<(int Previous, int Next), double>> pairs)
        {
            foreach (var (pair, weight) in pairs)
                _weights.Increase(pair.Next, weight);

            _words = [.. _weights.Keys];
            _cumulativeWeights = [.. _weights.Values];
            for (int index = 1; index < _cumulativeWeights.Length; index++)
                _cumulativeWeights[index] += _cumulativeWeights[index - 1];
        }

        private double TotalWeight => _cumulativeWeights[^1];

        public double Probability(int word) => _weights.GetValueOrDefault(word) / TotalWeight;

        public int Draw(Random random)
        {
            // Without an exact match, the search gives the complement of the first index with a larger value.
            int found = Array.BinarySearch(_cumulativeWeights, random.NextDouble() * TotalWeight);
            return _words[found >= 0 ? found : ~found];
        }
    }
}
