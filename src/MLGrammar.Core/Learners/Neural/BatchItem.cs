namespace MLGrammar.Learners.Neural;

/// <summary>A sentence in a minibatch.</summary>
/// <param name="Words">The numbers of its words.</param>
/// <param name="Weight">Its weight, in units of <see cref="Minibatches.UnitWeight"/>.</param>
/// <param name="Potentials">
/// For each span, by <see cref="SpanIndex"/>, a factor on the trees that have it. Null stands for all ones.
/// </param>
internal sealed record BatchItem(int[] Words, float Weight, float[]? Potentials = null)
{
    /// <summary>The number of spans in a sentence of some length.</summary>
    public static int SpanCount(int length) => length * (length + 1) / 2;

    /// <summary>Spans are ordered by their end and then by their start, so those with one end are adjacent.</summary>
    public static int SpanIndex(int start, int end) => (end * (end - 1) / 2) + start;

    /// <summary>The words at some positions.</summary>
    public int[] WordsAt(int[] positions) => Array.ConvertAll(positions, position => Words[position]);
}
