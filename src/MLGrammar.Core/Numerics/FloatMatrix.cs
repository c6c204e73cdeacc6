using MLGrammar.Execution;

namespace MLGrammar.Numerics;

/// <summary>A dense matrix whose rows are padded with zeros to whole vectors of any width.</summary>
internal sealed unsafe class FloatMatrix
{
    private const int Padding = 16, DepthPerProduct = 192, RowsPerSlice = 96;

    private readonly AlignedBuffer<float> _buffer = new();

    public FloatMatrix(int rows, int columns)
    {
        (Columns, Width) = (columns, (columns + Padding - 1) / Padding * Padding);

        // Rows a power of two apart would compete for the same few cache sets.
        Stride = Width % 128 == 0 ? Width + Padding : Width;
        Resize(rows);
    }

    public int Rows { get; private set; }

    public int Columns { get; }

    /// <summary>The columns and their padding.</summary>
    public int Width { get; }

    public int Stride { get; }

    /// <summary>Every entry, and the padding.</summary>
    public Span<float> All => new(_buffer.Pointer, Rows * Stride);

    public Span<float> this[int row] => new(At(row), Columns);

    public float* At(int row) => _buffer.Pointer + ((long)row * Stride);

    /// <summary>Contents may be lost.</summary>
    public void Resize(int rows) => _buffer.Reserve(checked((Rows = rows) * Stride));

    public FloatMatrix Like() => new(Rows, Columns);

    public void SetTranspose(FloatMatrix source)
    {
        for (int row = 0; row < Rows; row++)
        {
            float* target = At(row), column = source.At(0) + row;
            for (int index = 0; index < Columns; index++)
                target[index] = column[(long)index * source.Stride];
        }
    }

    /// <summary>Sets some rows to left × right, or adds that. The left matrix starts at the first of them.</summary>
    public void Multiply(int firstRow, int rows, Strided<float> left, FloatMatrix right, bool accumulate)
    {
        for (int done = 0; done < right.Rows; done += DepthPerProduct)
        {
            int depth = Math.Min(DepthPerProduct, right.Rows - done);
            if (Hardware.BestWidth == VectorWidth.Bits512)
                Multiply<Lanes512<float>>(At(firstRow), rows, left.From(0, done), right.From(done), depth, accumulate || done > 0);
            else if (Hardware.BestWidth == VectorWidth.Bits256)
                Multiply<Lanes256<float>>(At(firstRow), rows, left.From(0, done), right.From(done), depth, accumulate || done > 0);
            else
                Multiply<Lanes128<float>>(At(firstRow), rows, left.From(0, done), right.From(done), depth, accumulate || done > 0);
        }
    }

    /// <summary>this = left × right, or this += left × right.</summary>
    public void Multiply(Strided<float> left, FloatMatrix right, bool accumulate, Team team) =>
        ForSlices(team, (start, end) => Multiply(start, end - start, left.From(start, 0), right, accumulate));

    /// <summary>Calls a body with the start and end of each slice of the rows. The slices do not depend on the thread count.</summary>
    public void ForSlices(Team team, Action<int, int> body) =>
        team.For((Rows + RowsPerSlice - 1) / RowsPerSlice, (_, slice) => body(slice * RowsPerSlice, Math.Min(Rows, (slice + 1) * RowsPerSlice)));

    public Strided<float> From(int row) => new(At(row), Stride, 1);

    private void Multiply<TLanes>(float* result, int rows, Strided<float> left, Strided<float> right, int depth, bool accumulate)
        where TLanes : unmanaged, ILanes<TLanes, float> =>
        MatrixProduct<TLanes, float>.Shared(left, new(right.Origin, right.RowStep, TLanes.Count), new(result, Stride, TLanes.Count), rows, depth, Width / TLanes.Count, accumulate);
}
