using System.Numerics;
using System.Runtime.CompilerServices;
using MLGrammar.Execution;

namespace MLGrammar.Numerics;

/// <summary>A copy of the right operand of a product, laid out in the order in which the product reads it.</summary>
/// <remarks>
/// A strip is one vector wide and holds every row, one after another. A few strips stay in the first-level cache while
/// the left operand's rows pass over them, so a product is fast even when it has only one sentence's rows.
/// </remarks>
internal sealed unsafe class PackedMatrix
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>This many rows of one tile's strips take half of a first-level cache.</summary>
    private const int DepthPerProduct = 256;

    /// <summary>Spare rows after each strip, which keep the strips from competing for the same cache sets.</summary>
    private const int SpareRows = 2;

    private static readonly int Lanes = Hardware.BestWidth switch
    {
        VectorWidth.Bits512 => 16,
        VectorWidth.Bits256 => 8,
        _ => 4,
    };

    private readonly AlignedBuffer<float> _buffer = new();
    private int _depth;
    private int _strips;

    private int StripLength => (_depth + SpareRows) * Lanes;

    [MethodImpl(Hot)]
    public void Pack(FloatMatrix source)
    {
        Reserve(source.Rows, source.Columns);
        int lanes = Lanes;
        int stripLength = StripLength;
        for (int row = 0; row < _depth; row++)
        {
            float* from = source.At(row);
            float* to = _buffer.Pointer + (row * lanes);
            for (int strip = 0; strip < _strips; strip++)
            {
                for (int lane = 0; lane < lanes; lane += 4)
                    *(Vector4*)(to + lane) = *(Vector4*)(from + lane);
                from += lanes;
                to += stripLength;
            }
        }
    }

    /// <summary>Packs the transpose of a matrix, whose rows must be a whole number of vectors.</summary>
    [MethodImpl(Hot)]
    public void PackTransposed(FloatMatrix source)
    {
        Reserve(source.Columns, source.Rows);
        int lanes = Lanes;
        int depth = _depth;
        for (int column = 0; column < source.Rows; column++)
        {
            float* from = source.At(column);
            float* to = _buffer.Pointer + (column / lanes * StripLength) + (column % lanes);
            for (int row = 0; row < depth; row++)
                to[row * lanes] = from[row];
        }
    }

    /// <summary>result = left × this, or result += that, alike at any thread count.</summary>
    public void Multiply(Strided<float> left, FloatMatrix result, bool accumulate, Team team) =>
        result.ForSlices(team, (start, end) => Multiply(left.From(start, 0), result, start, end - start, accumulate));

    /// <summary>Sets some rows to left × this, or adds that. The left matrix starts at the first of them.</summary>
    public void Multiply(Strided<float> left, FloatMatrix result, int firstRow, int rows, bool accumulate)
    {
        var target = new Strided<float>(result.At(firstRow), result.Stride, Lanes);
        if (Hardware.BestWidth == VectorWidth.Bits512)
            Multiply<Lanes512<float>>(left, target, rows, accumulate);
        else if (Hardware.BestWidth == VectorWidth.Bits256)
            Multiply<Lanes256<float>>(left, target, rows, accumulate);
        else
            Multiply<Lanes128<float>>(left, target, rows, accumulate);
    }

    private void Reserve(int depth, int columns)
    {
        _depth = depth;
        _strips = (columns + Lanes - 1) / Lanes;
        _buffer.Reserve((long)_strips * StripLength);
    }

    [MethodImpl(Hot)]
    private void Multiply<TLanes>(Strided<float> left, Strided<float> result, int rows, bool accumulate)
        where TLanes : unmanaged, ILanes<TLanes, float>
    {
        var right = new Strided<float>(_buffer.Pointer, TLanes.Count, StripLength);
        if (rows == 1 && accumulate && _strips % 4 == 0)
        {
            AddRowProduct<TLanes>(left, right, (TLanes*)result.Origin);
            return;
        }

        int stripsPerTile = TLanes.HasManyRegisters ? 4 : 2;
        for (int done = 0; done < _depth; done += DepthPerProduct)
        {
            int depth = Math.Min(DepthPerProduct, _depth - done);
            bool adds = accumulate || done > 0;
            for (int strip = 0; strip < _strips; strip += stripsPerTile)
            {
                int strips = Math.Min(stripsPerTile, _strips - strip);
                MatrixProduct<TLanes, float>.Shared(
                    left.From(0, done), right.From(done, strip), result.From(0, strip), rows, depth, strips, adds);
            }
        }
    }

    /// <summary>A tile of one row has too few sums to keep the processor busy, so this takes four strips.</summary>
    [MethodImpl(Hot)]
    private void AddRowProduct<TLanes>(Strided<float> left, Strided<float> right, TLanes* result)
        where TLanes : unmanaged, ILanes<TLanes, float>
    {
        nint step = _depth + SpareRows;
        for (int strip = 0; strip < _strips; strip += 4)
        {
            TLanes first = result[strip];
            TLanes second = result[strip + 1];
            TLanes third = result[strip + 2];
            TLanes fourth = result[strip + 3];
            float* factors = left.Origin;
            TLanes* entry = (TLanes*)right.At(0, strip);
            for (TLanes* end = entry + _depth; entry < end; entry++)
            {
                TLanes factor = TLanes.Broadcast(*factors);
                first = TLanes.MultiplyAdd(factor, entry[0], first);
                second = TLanes.MultiplyAdd(factor, entry[step], second);
                third = TLanes.MultiplyAdd(factor, entry[2 * step], third);
                fourth = TLanes.MultiplyAdd(factor, entry[3 * step], fourth);
                factors += left.ColumnStep;
            }

            result[strip] = first;
            result[strip + 1] = second;
            result[strip + 2] = third;
            result[strip + 3] = fourth;
        }
    }
}
