using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Small = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace MLGrammar.Numerics;

/// <summary>A dense matrix with many rows and a few vectors' worth of columns, whose products are many times faster than Math.NET's.</summary>
internal sealed unsafe class TallMatrix(int rows, int columns)
{
    /// <summary>The number of columns is a multiple of this.</summary>
    public const int ColumnStep = 8;

    private const int RowsPerProduct = 128;

    private readonly double[] _values = new double[checked(rows * columns)];

    public int Columns => columns;

    public Span<double> this[int row] => _values.AsSpan(row * columns, columns);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddMultiple(Span<Vector<double>> target, ReadOnlySpan<Vector<double>> source, double factor)
    {
        for (int index = 0; index < target.Length; index++)
            target[index] = Vector.MultiplyAddEstimate(source[index], new(factor), target[index]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<Vector<double>> Vectors(int row) => MemoryMarshal.Cast<double, Vector<double>>(this[row]);

    public void Clear() => Array.Clear(_values);

    /// <summary>thisᵀ × this.</summary>
    public Small Gram()
    {
        double[] gram = new double[columns * columns];
        fixed (double* values = _values, sums = gram)
        {
            for (int row = 0; row < rows; row += RowsPerProduct)
                Multiply(new(values + ((long)row * columns), 1, columns), values + ((long)row * columns), sums, columns, Math.Min(RowsPerProduct, rows - row), accumulate: true);
        }

        return Small.Build.Dense(columns, columns, gram);
    }

    /// <summary>this = this × square.</summary>
    public void Transform(Small square)
    {
        double[] block = new double[RowsPerProduct * columns];
        fixed (double* values = _values, factors = square.ToRowMajorArray(), product = block)
        {
            for (int row = 0; row < rows; row += RowsPerProduct)
            {
                int count = Math.Min(RowsPerProduct, rows - row);
                Multiply(new(values + ((long)row * columns), columns, 1), factors, product, count, columns, accumulate: false);
                block.AsSpan(0, count * columns).CopyTo(_values.AsSpan(row * columns));
            }
        }
    }

    private void Multiply(Strided<double> left, double* right, double* result, int resultRows, int depth, bool accumulate)
    {
        if (Hardware.BestWidth == VectorWidth.Bits128)
            MatrixProduct<Lanes128<double>, double>.Shared(left, new(right, columns, 2), new(result, columns, 2), resultRows, depth, columns / 2, accumulate);
        else
            MatrixProduct<Lanes256<double>, double>.Shared(left, new(right, columns, 4), new(result, columns, 4), resultRows, depth, columns / 4, accumulate);
    }
}
