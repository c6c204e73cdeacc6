using MLGrammar.Model.Spans;

namespace MLGrammar.Engines.Spans;

/// <summary>Sentences as the rows of a matrix: every sentence's first position, then every second, and so on.</summary>
/// <remarks>
/// Position 0 is the place before a sentence, word i is at position i + 1, and the place after the sentence comes last.
/// Sentences are in order of falling length, so those that reach a position are the first few, and there is no padding.
/// </remarks>
internal sealed class PackedSentences
{
    private readonly List<int> _lengths = [];
    private readonly List<int> _firstRows = [];
    private int[] _features = [];

    public int Count => _lengths.Count;

    /// <summary>The positions of the longest sentence.</summary>
    public int Positions => _firstRows.Count - 1;

    public int Rows => _firstRows[^1];

    /// <summary>Lays out sentences with so many words each. The words' features are left to the caller.</summary>
    public void Reset(ReadOnlySpan<int> lengths)
    {
        _lengths.Clear();
        _lengths.AddRange(lengths);
        _firstRows.Clear();
        _firstRows.Add(0);
        for (int reaching = lengths.Length; reaching > 0;)
        {
            _firstRows.Add(Rows + reaching);
            while (reaching > 0 && lengths[reaching - 1] + 2 == Positions)
                reaching--;
        }

        if (_features.Length < Rows * WordFeatures.Slots)
            _features = new int[2 * Rows * WordFeatures.Slots];
        Array.Fill(_features, WordFeatures.Absent, 0, Rows * WordFeatures.Slots);
        for (int sentence = 0; sentence < Count; sentence++)
        {
            Features(Row(sentence, 0))[0] = WordFeatures.StartRow;
            Features(Row(sentence, lengths[sentence] + 1))[0] = WordFeatures.EndRow;
        }
    }

    public int Length(int sentence) => _lengths[sentence];

    /// <summary>How many sentences have a position.</summary>
    public int Reaching(int position) =>
        position < 0 || position >= Positions ? 0 : _firstRows[position + 1] - _firstRows[position];

    public int Row(int sentence, int position) => _firstRows[position] + sentence;

    /// <summary>The rows of the embedding table that make up a row's vector.</summary>
    public Span<int> Features(int row) => _features.AsSpan(row * WordFeatures.Slots, WordFeatures.Slots);
}
