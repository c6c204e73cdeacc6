using System.Numerics.Tensors;

namespace MLGrammar.Engines;

/// <summary>For each span of one sentence, the expected number of nodes with each symbol over it.</summary>
/// <remarks>A span has a column for each symbol, then one for all helpers, then one for any node at all.</remarks>
internal sealed class SpanMarginals(int symbols)
{
    private double[] _values = [];

    public int Length { get; private set; }

    /// <summary>The <see cref="HelperColumn"/>, counted from the end.</summary>
    public static Index AnyHelper => ^2;

    /// <summary>The <see cref="AnyColumn"/>, counted from the end.</summary>
    public static Index AnyNode => ^1;

    /// <summary>The column that all helper rows share.</summary>
    public int HelperColumn => symbols;

    /// <summary>The column of the probability that any node at all is over the span.</summary>
    public int AnyColumn => symbols + 1;

    private int Columns => symbols + 2;

    public Span<double> this[int start, int end] => _values.AsSpan((SpansWithin(end - 1) + start) * Columns, Columns);

    /// <summary>Adds each symbol's marginals over all spans.</summary>
    public void SumOverSpans(Span<double> counts)
    {
        for (int span = 0; span < SpansWithin(Length); span++)
            TensorPrimitives.Add(counts, _values.AsSpan(span * Columns, symbols), counts);
    }

    /// <summary>Sets every marginal of a sentence of some length to zero.</summary>
    public void Reset(int length)
    {
        Length = length;
        int size = checked(SpansWithin(length) * Columns);
        if (_values.Length < size)
            _values = new double[size];
        Array.Clear(_values, 0, size);
    }

    /// <summary>Spans are stored in order of their ends, so those within a prefix come first.</summary>
    private static int SpansWithin(int length) => length * (length + 1) / 2;
}
