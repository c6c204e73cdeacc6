namespace MLGrammar.Engines;

/// <summary>A half-open range of words that no constituent may cross.</summary>
internal readonly record struct Bracket(int Start, int End)
{
    /// <summary>
    /// Whether some bracket rules out a tree that branches to the right. Each constituent of that tree reaches the end
    /// of the sentence, so one crosses any wide bracket that stops short of it.
    /// </summary>
    public static bool AnyCrossesRightBranching(ReadOnlySpan<Bracket> brackets, int length)
    {
        foreach (Bracket bracket in brackets)
        {
            if (bracket.End < length && bracket.End - bracket.Start > 1)
                return true;
        }

        return false;
    }
}

/// <summary>
/// Sentences of one length, interleaved: word i of sentence s is at position i × Count + s. The spans of one width
/// then have consecutive positions, and so do their children at any split, whether there is one sentence or many.
/// </summary>
internal sealed class SentenceBatch
{
    private int[] _words = [];

    public int Length { get; private set; }

    public int Count { get; private set; }

    public ReadOnlySpan<int> Words => _words.AsSpan(0, Length * Count);

    public List<(int Sentence, Bracket Bracket)> Brackets { get; } = [];

    /// <summary>Makes room for so many sentences of a length, each of which must then be set.</summary>
    public SentenceBatch Reset(int length, int count)
    {
        Length = length;
        Count = count;
        if (_words.Length < length * count)
            _words = new int[Math.Max(length * count, 2 * _words.Length)];
        Brackets.Clear();
        return this;
    }

    public void Set(int sentence, ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets)
    {
        for (int index = 0; index < Length; index++)
            _words[(index * Count) + sentence] = words[index];
        foreach (Bracket bracket in brackets)
            Brackets.Add((sentence, bracket));
    }

    /// <summary>The number of spans of a width, over all the sentences.</summary>
    public int Spans(int width) => (Length - width + 1) * Count;
}
