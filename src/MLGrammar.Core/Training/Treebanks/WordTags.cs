namespace MLGrammar.Training.Treebanks;

/// <summary>The tags that a word, or a class of words, was seen with, and how often.</summary>
/// <param name="word">The number of the word or class in the lexicon's vocabulary.</param>
internal sealed class WordTags(int word)
{
    /// <summary>The weight of the same word in lower case, as a share of the weight of the word's class.</summary>
    private const double LowerCaseWeight = 0.7;

    /// <summary>A tag that was not seen with the word needs this share of it, which keeps the lexicon small.</summary>
    private const double MinUnseenTagShare = 1e-3;

    private double _sentenceInitialCount;

    public int Word => word;

    /// <summary>The weighted count of each tag.</summary>
    public Dictionary<int, double> Counts { get; } = [];

    /// <summary>The smoothed share of each tag; empty until <see cref="Smooth"/> has run.</summary>
    public Dictionary<int, double> Shares { get; private set; } = [];

    /// <summary>How often a word occurs, whatever the weights of its sentences.</summary>
    public double Occurrences { get; private set; }

    public bool IsSingleton => Occurrences == 1;

    public bool IsUsuallyFirst => 2 * _sentenceInitialCount > Occurrences;

    /// <summary>For a class, the number of words seen once whose narrowest class it is.</summary>
    public int SingletonCount { get; set; }

    /// <summary>A word's narrowest class, or a class's next wider one.</summary>
    public WordTags? Backoff { get; set; }

    public void AddTag(int tag, double count) => Counts[tag] = Counts.GetValueOrDefault(tag) + count;

    public void AddOccurrences(double count, bool isSentenceInitial)
    {
        Occurrences += count;
        if (isSentenceInitial)
            _sentenceInitialCount += count;
    }

    /// <summary>Sets <see cref="Shares"/>. The backoff must have been smoothed already.</summary>
    /// <param name="backoffWeight">The weight of the backoff, in occurrences.</param>
    /// <param name="lowerCase">The same word in lower case, which is a second backoff.</param>
    public void Smooth(double backoffWeight, WordTags? lowerCase = null)
    {
        var smoothed = new Dictionary<int, double>(Counts);
        if (Backoff is not null)
        {
            foreach (var (tag, share) in Backoff.Shares)
                smoothed[tag] = smoothed.GetValueOrDefault(tag) + (backoffWeight * share);
        }

        if (lowerCase is not null)
        {
            double lowerCaseTotal = lowerCase.Counts.Values.Sum();
            foreach (var (tag, count) in lowerCase.Counts)
            {
                double borrowed = backoffWeight * LowerCaseWeight * count / lowerCaseTotal;
                smoothed[tag] = smoothed.GetValueOrDefault(tag) + borrowed;
            }
        }

        double total = smoothed.Values.Sum();
        Shares = smoothed
            .Where(tag => Counts.ContainsKey(tag.Key) || tag.Value >= MinUnseenTagShare * total)
            .ToDictionary(tag => tag.Key, tag => tag.Value / total);
    }
}
