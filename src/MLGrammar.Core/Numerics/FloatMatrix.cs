using MLGrammar.Execution;

namespace MLGrammar.Numerics;

/// <summary>A dense matrix of floats whose rows are padded with zeros to whole vectors of any width.</summary>
/// <remarks>
/// It is for products that are made at every step of training, so it is pinned, aligned and in single precision.
/// <see cref="TallMatrix"/> is for decompositions, which need doubles. Both multiply by
/// <see cref="MatrixProduct{TLanes, T}"/>.
/// </remarks>
internal sealed unsafe class FloatMatrix
{
    /// <summary>The floats in the widest vector.</summary>
    private const int Padding = 16;

    /// <summary>Rows that are a multiple of this many floats apart would compete for the same few cache sets.</summary>
    private const int AliasingStride = 128;

    /// <summary>A product takes this many rows of its right operand at a time, so that they stay in cache.</summary>
    private const int DepthPerProduct = 192;

    /// <summary>The rows in one task for a thread: a whole number of the product's tiles.</summary>
    private const int RowsPerSlice = 96;

    private readonly AlignedBuffer<float> _buffer = new();

    public FloatMatrix(int rows, int columns)
    {
        Columns = columns;
        Width = (columns + Padding - 1) / Padding * Padding;
        Stride = Width % AliasingStride == 0 ? Width + Padding : Width;
        Resize(rows);
    }

    public int Rows { get; private set; }

    public int Columns { get; }

    /// <summary>The columns and their padding.</summary>
    public int Width { get; }

    /// <summary>The distance from one row to the next.</summary>
    public int Stride { get; }

    /// <summary>Every entry, and the padding.</summary>
    public Span<float> All => new(_buffer.Pointer, Rows * Stride);

    public Span<float> this[int row] => new(At(row), Columns);

    public float* At(int row) => _buffer.Pointer + ((long)row * Stride);

    /// <summary>The rows from one on, as an operand of a product.</summary>
    public Strided<float> From(int row) => new(At(row), Stride, 1);

    /// <summary>Changes the number of rows. Contents may be lost.</summary>
    public void Resize(int rows)
    {
        Rows = rows;
        _buffer.Reserve(checked(rows * Stride));
    }

    /// <summary>A matrix of zeros of the same shape.</summary>
    public FloatMatrix Like() => new(Rows, Columns);

    public void SetTranspose(FloatMatrix source)
    {
        for (int row = 0; row < Rows; row++)
        {
            float* target = At(row);
            float* column = source.At(0) + row;
            for (int index = 0; index < Columns; index++)
                target[index] = column[(long)index * source.Stride];
        }
    }

    /// <summary>this = left × right, or this += left × right.</summary>
    public void Multiply(Strided<float> left, FloatMatrix right, bool accumulate, Team team) =>
        ForSlices(team, (start, end) => Multiply(start, end - start, left.From(start, 0), right, accumulate));

    /// <summary>Sets some rows to left × right, or adds that. The left matrix starts at the first of them.</summary>
    public void Multiply(int firstRow, int rows, Strided<float> left, FloatMatrix right, bool accumulate)
    {
        if (Hardware.BestWidth == VectorWidth.Bits512)
            Multiply<Lanes512<float>>(firstRow, rows, left, right, accumulate);
        else if (Hardware.BestWidth == VectorWidth.Bits256)
            Multiply<Lanes256<float>>(firstRow, rows, left, right, accumulate);
        else
            Multiply<Lanes128<float>>(firstRow, rows, left, right, accumulate);
    }

    /// <summary>Calls a body with the start and end of each slice of the rows, alike at any thread count.</summary>
    public void ForSlices(Team team, Action<int, int> body) => team.ForSlices(0, Rows, RowsPerSlice, body);

    private void Multiply<TLanes>(int firstRow, int rows, Strided<float> left, FloatMatrix right, bool accumulate)
        where TLanes : unmanaged, ILanes<TLanes, float>
    {
        var result = new Strided<float>(At(firstRow), Stride, TLanes.Count);
        int vectors = Width / TLanes.Count;
        for (int done = 0; done < right.Rows; done += DepthPerProduct)
        {
            int depth = Math.Min(DepthPerProduct, right.Rows - done);
            Strided<float> leftBlock = left.From(0, done);
            var rightBlock = new Strided<float>(right.At(done), right.Stride, TLanes.Count);
            bool adds = accumulate || done > 0;
            MatrixProduct<TLanes, float>.Shared(leftBlock, rightBlock, result, rows, depth, vectors, adds);
        }
    }
}
