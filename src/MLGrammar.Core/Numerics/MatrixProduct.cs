using System.Runtime.CompilerServices;

namespace MLGrammar.Numerics;

/// <summary>Matrix products whose right operand and result hold a vector in each entry.</summary>
/// <remarks>
/// One loop serves every semiring, precision and vector width. It computes a tile of the result at a time, whose sums
/// stay in registers over the whole depth. The tile's size is a type argument, so each test of it is a constant to the
/// JIT, which compiles an unrolled loop with no branch for each size. Smaller tiles cover what whole ones leave over.
/// </remarks>
internal static unsafe class MatrixProduct<TLanes, T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    /// <summary>With <see cref="TileColumns"/>, this puts sums in 12 of 16 registers, or in 24 of 32.</summary>
    private const int TileRows = 6;

    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>How an entry of the left operand becomes a vector.</summary>
    private interface ILoad
    {
        static abstract TLanes From(byte* address);
    }

    /// <summary>A number as a type.</summary>
    private interface ISize
    {
        static abstract int Value { get; }
    }

    /// <summary>The sums, one row of the right operand and one entry of the left must fit the registers.</summary>
    private static int TileColumns => TLanes.HasManyRegisters ? 4 : 2;

    /// <summary>result = left × right, where the left entries are vectors: a product in every lane.</summary>
    public static void Lanewise(
        Strided<T> left, Strided<T> right, Strided<T> result, int rows, int depth, int columns) =>
        Cover<LoadVector>(new Operands(left, right, result, depth, Accumulate: false), rows, columns);

    /// <summary>result = left × right, or result += that, where the left entries are scalars for all lanes.</summary>
    public static void Shared(
        Strided<T> left,
        Strided<T> right,
        Strided<T> result,
        int rows,
        int depth,
        int columns,
        bool accumulate = false) =>
        Cover<LoadScalar>(new Operands(left, right, result, depth, accumulate), rows, columns);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Cover<TLoad>(in Operands operands, int rows, int columns)
        where TLoad : struct, ILoad
    {
        int wholeColumns = columns - (columns % TileColumns);
        if (wholeColumns > 0 && TileColumns == 4)
            CoverRows<TLoad, Four>(operands, rows, 0, wholeColumns);
        else if (wholeColumns > 0)
            CoverRows<TLoad, Two>(operands, rows, 0, wholeColumns);

        switch (columns - wholeColumns)
        {
            case 1:
                CoverRows<TLoad, One>(operands, rows, wholeColumns, columns);
                break;
            case 2:
                CoverRows<TLoad, Two>(operands, rows, wholeColumns, columns);
                break;
            case 3:
                CoverRows<TLoad, Three>(operands, rows, wholeColumns, columns);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void CoverRows<TLoad, TColumns>(in Operands operands, int rows, int column, int columnEnd)
        where TLoad : struct, ILoad
        where TColumns : struct, ISize
    {
        int wholeRows = rows - (rows % TileRows);
        if (wholeRows > 0)
            Tiles<TLoad, Six, TColumns>(operands, 0, wholeRows, column, columnEnd);

        switch (rows - wholeRows)
        {
            case 1:
                Tiles<TLoad, One, TColumns>(operands, wholeRows, rows, column, columnEnd);
                break;
            case 2:
                Tiles<TLoad, Two, TColumns>(operands, wholeRows, rows, column, columnEnd);
                break;
            case 3:
                Tiles<TLoad, Three, TColumns>(operands, wholeRows, rows, column, columnEnd);
                break;
            case 4:
                Tiles<TLoad, Four, TColumns>(operands, wholeRows, rows, column, columnEnd);
                break;
            case 5:
                Tiles<TLoad, Five, TColumns>(operands, wholeRows, rows, column, columnEnd);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Tiles<TLoad, TRows, TColumns>(
        in Operands operands, int firstRow, int rowEnd, int firstColumn, int columnEnd)
        where TLoad : struct, ILoad
        where TRows : struct, ISize
        where TColumns : struct, ISize
    {
        for (int row = firstRow; row < rowEnd; row += TRows.Value)
        {
            for (int column = firstColumn; column < columnEnd; column += TColumns.Value)
            {
                Row<TColumns> sum0 = new();
                Row<TColumns> sum1 = new();
                Row<TColumns> sum2 = new();
                Row<TColumns> sum3 = new();
                Row<TColumns> sum4 = new();
                Row<TColumns> sum5 = new();

                byte* left = (byte*)operands.Left.At(row, 0);
                byte* right = (byte*)operands.Right.At(0, column);
                nint leftRow = operands.Left.RowStep * sizeof(T);
                nint leftStep = operands.Left.ColumnStep * sizeof(T);
                nint rightColumn = operands.Right.ColumnStep * sizeof(T);
                nint rightStep = operands.Right.RowStep * sizeof(T);
                for (int remaining = operands.Depth; remaining > 0; remaining--)
                {
                    var factors = new Row<TColumns>(right, rightColumn);

                    // From the fourth row on, a second base keeps every address a base plus a scaled step.
                    byte* lower = left + (3 * leftRow);
                    sum0.Add(TLoad.From(left), factors);
                    if (TRows.Value > 1)
                        sum1.Add(TLoad.From(left + leftRow), factors);
                    if (TRows.Value > 2)
                        sum2.Add(TLoad.From(left + (2 * leftRow)), factors);
                    if (TRows.Value > 3)
                        sum3.Add(TLoad.From(lower), factors);
                    if (TRows.Value > 4)
                        sum4.Add(TLoad.From(lower + leftRow), factors);
                    if (TRows.Value > 5)
                        sum5.Add(TLoad.From(lower + (2 * leftRow)), factors);

                    left += leftStep;
                    right += rightStep;
                }

                T* result = operands.Result.At(row, column);
                nint down = operands.Result.RowStep;
                nint across = operands.Result.ColumnStep;
                bool accumulate = operands.Accumulate;
                sum0.Store(result, across, accumulate);
                result += down;
                if (TRows.Value > 1)
                    sum1.Store(result, across, accumulate);
                result += down;
                if (TRows.Value > 2)
                    sum2.Store(result, across, accumulate);
                result += down;
                if (TRows.Value > 3)
                    sum3.Store(result, across, accumulate);
                result += down;
                if (TRows.Value > 4)
                    sum4.Store(result, across, accumulate);
                result += down;
                if (TRows.Value > 5)
                    sum5.Store(result, across, accumulate);
            }
        }
    }

    private readonly record struct Operands(
        Strided<T> Left, Strided<T> Right, Strided<T> Result, int Depth, bool Accumulate);

    /// <summary>Up to four vectors that stay in registers.</summary>
    private struct Row<TColumns>
        where TColumns : struct, ISize
    {
        private TLanes _first;
        private TLanes _second;
        private TLanes _third;
        private TLanes _fourth;

        [MethodImpl(Inline)]
        public Row()
        {
            _first = TLanes.Zero;
            _second = TLanes.Zero;
            _third = TLanes.Zero;
            _fourth = TLanes.Zero;
        }

        [MethodImpl(Inline)]
        public Row(byte* address, nint step)
        {
            _first = *(TLanes*)address;
            if (TColumns.Value > 1)
                _second = *(TLanes*)(address + step);
            if (TColumns.Value > 2)
                _third = *(TLanes*)(address + (2 * step));
            if (TColumns.Value > 3)
                _fourth = *(TLanes*)(address + (3 * step));
        }

        /// <summary>this += factor × row.</summary>
        [MethodImpl(Inline)]
        public void Add(TLanes factor, in Row<TColumns> row)
        {
            _first = TLanes.MultiplyAdd(factor, row._first, _first);
            if (TColumns.Value > 1)
                _second = TLanes.MultiplyAdd(factor, row._second, _second);
            if (TColumns.Value > 2)
                _third = TLanes.MultiplyAdd(factor, row._third, _third);
            if (TColumns.Value > 3)
                _fourth = TLanes.MultiplyAdd(factor, row._fourth, _fourth);
        }

        [MethodImpl(Inline)]
        public void Store(T* address, nint step, bool accumulate)
        {
            if (accumulate)
            {
                _first += *(TLanes*)address;
                if (TColumns.Value > 1)
                    _second += *(TLanes*)(address + step);
                if (TColumns.Value > 2)
                    _third += *(TLanes*)(address + (2 * step));
                if (TColumns.Value > 3)
                    _fourth += *(TLanes*)(address + (3 * step));
            }

            *(TLanes*)address = _first;
            if (TColumns.Value > 1)
                *(TLanes*)(address + step) = _second;
            if (TColumns.Value > 2)
                *(TLanes*)(address + (2 * step)) = _third;
            if (TColumns.Value > 3)
                *(TLanes*)(address + (3 * step)) = _fourth;
        }
    }

    private readonly struct LoadVector : ILoad
    {
        public static TLanes From(byte* address) => *(TLanes*)address;
    }

    private readonly struct LoadScalar : ILoad
    {
        public static TLanes From(byte* address) => TLanes.Broadcast(*(T*)address);
    }

    private readonly struct One : ISize
    {
        public static int Value => 1;
    }

    private readonly struct Two : ISize
    {
        public static int Value => 2;
    }

    private readonly struct Three : ISize
    {
        public static int Value => 3;
    }

    private readonly struct Four : ISize
    {
        public static int Value => 4;
    }

    private readonly struct Five : ISize
    {
        public static int Value => 5;
    }

    private readonly struct Six : ISize
    {
        public static int Value => 6;
    }
}
