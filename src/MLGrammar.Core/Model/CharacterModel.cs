namespace MLGrammar.Model;

/// <summary>A distribution over all texts: character trigrams, read from a word's end to its start.</summary>
/// <remarks>
/// Each order is mixed with the one below as by Witten and Bell (1991), P(c | h) = (n(h, c) + t(h) P(c | h′)) /
/// (n(h) + t(h)), where t(h) is the number of different characters seen beside h. Under them all lies a uniform choice
/// among the UTF-16 code units and the word's edge, so every text has a probability. It reads backwards because a word
/// class may give the ending, which then costs nothing. Immutable.
/// </remarks>
internal sealed class CharacterModel
{
    /// <summary>Stands beyond both ends of a word.</summary>
    private const int Edge = char.MaxValue + 1;

    private const int SymbolBits = 17;
    private const int SymbolMask = (1 << SymbolBits) - 1;
    private const int Order = 3;

    /// <summary>The tables for each length of history. Parsing needs none, so they are made on first use.</summary>
    private readonly Lazy<Level[]> _levels;

    /// <param name="trigrams">The trigrams, as in <see cref="Trigrams"/>.</param>
    /// <param name="counts">The count of each.</param>
    /// <exception cref="ArgumentException">The trigrams or counts are impossible.</exception>
    public CharacterModel(long[] trigrams, int[] counts)
    {
        if (trigrams.Length != counts.Length || !trigrams.All(IsTrigram) || counts.Any(count => count <= 0))
            throw new ArgumentException("The counts of the spelling model are impossible.");

        Trigrams = trigrams;
        Counts = counts;
        _levels = new(() => [.. Enumerable.Range(0, Order).Select(CountLevel)]);
    }

    /// <summary>Three symbols of 17 bits each, with the predicted one lowest and its neighbour next.</summary>
    public long[] Trigrams { get; }

    public int[] Counts { get; }

    private static long StartHistory => ((long)Edge << SymbolBits) | Edge;

    public static CharacterModel Learn(IEnumerable<string> words)
    {
        Dictionary<long, int> counts = [];
        foreach (string word in words)
        {
            long trigram = StartHistory;
            for (int index = word.Length - 1; index >= -1; index--)
            {
                trigram = Extend(trigram, word, index);
                counts[trigram] = counts.GetValueOrDefault(trigram) + 1;
            }
        }

        long[] trigrams = [.. counts.Keys.Order()];
        return new CharacterModel(trigrams, Array.ConvertAll(trigrams, trigram => counts[trigram]));
    }

    /// <summary>The log probability of a text, given so many of its last characters.</summary>
    public double LogProbability(ReadOnlySpan<char> text, int givenEnding = 0)
    {
        double logProbability = 0;
        long trigram = StartHistory;
        for (int index = text.Length - 1; index >= -1; index--)
        {
            trigram = Extend(trigram, text, index);
            if (index < text.Length - givenEnding)
                logProbability += Math.Log(Probability(trigram));
        }

        return logProbability;
    }

    /// <summary>Moves on to the character at an index, where −1 is the edge.</summary>
    private static long Extend(long trigram, ReadOnlySpan<char> text, int index) =>
        (Last(trigram, Order - 1) << SymbolBits) | (long)(index < 0 ? Edge : text[index]);

    private static long Last(long symbols, int count) => symbols & ((1L << (count * SymbolBits)) - 1);

    private static bool IsTrigram(long trigram) =>
        trigram == Last(trigram, Order)
        && (trigram & SymbolMask) <= Edge
        && ((trigram >> SymbolBits) & SymbolMask) <= Edge
        && trigram >> (2 * SymbolBits) <= Edge;

    private Level CountLevel(int historyLength)
    {
        var level = new Level([], []);
        foreach (var (trigram, count) in Trigrams.Zip(Counts))
        {
            long gram = Last(trigram, historyLength + 1);
            double earlier = level.Counts.GetValueOrDefault(gram);
            level.Counts[gram] = earlier + count;

            long history = gram >> SymbolBits;
            var (total, kinds) = level.Histories.GetValueOrDefault(history);
            level.Histories[history] = (total + count, earlier == 0 ? kinds + 1 : kinds);
        }

        return level;
    }

    private double Probability(long trigram)
    {
        double probability = 1.0 / (Edge + 1);
        for (int length = 0; length < Order; length++)
        {
            long gram = Last(trigram, length + 1);
            Level level = _levels.Value[length];
            if (!level.Histories.TryGetValue(gram >> SymbolBits, out var history))
                break;

            double count = level.Counts.GetValueOrDefault(gram);
            probability = (count + (history.Kinds * probability)) / (history.Total + history.Kinds);
        }

        return probability;
    }

    /// <param name="Counts">The count of each n-gram.</param>
    /// <param name="Histories">For each history, n(h) and t(h).</param>
    private sealed record Level(Dictionary<long, double> Counts, Dictionary<long, (double Total, int Kinds)> Histories);
}
