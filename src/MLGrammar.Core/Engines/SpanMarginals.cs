using System.Numerics.Tensors;

namespace MLGrammar.Engines;

/// <summary>For each span of one sentence, the expected number of nodes with each symbol over it.</summary>
internal sealed class SpanMarginals(int symbols)
{
    private double[] _values = [];

    public int Length { get; private set; }

    /// <summary>The column that all helper rows share.</summary>
    public int HelperColumn => symbols;

    /// <summary>The column of the probability that any node at all is over the span.</summary>
    public int AnyColumn => symbols + 1;

    private int Columns => symbols + 2;

    public Span<double> this[int start, int end] => _values.AsSpan(((end * (end - 1) / 2) + start) * Columns, Columns);

    /// <summary>Adds each symbol's marginals over all spans.</summary>
    public void SumOverSpans(Span<double> counts)
    {
        for (int span = 0; span < Length * (Length + 1) / 2; span++)
            TensorPrimitives.Add(counts, _values.AsSpan(span * Columns, symbols), counts);
    }

    public void Reset(int length)
    {
        Length = length;
        int size = checked(length * (length + 1) / 2 * Columns);
        if (_values.Length < size)
            _values = new double[size];
        Array.Clear(_values, 0, size);
    }
}
