using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;
using DoubleVector = System.Numerics.Vector<double>;
using Square = MathNet.Numerics.LinearAlgebra.Matrix<double>;
using Vector = System.Numerics.Vector;

namespace MLGrammar.Numerics;

/// <summary>A dense matrix of doubles with many rows and few columns, such as a set of singular vectors.</summary>
/// <remarks>
/// A row is a whole number of SIMD vectors, which makes products many times faster than Math.NET's. Only the small
/// square matrices, with a row for each column of this one, are left to Math.NET. The operands of a product all have
/// the same number of columns.
/// </remarks>
internal sealed unsafe class TallMatrix(int rows, int columns)
{
    /// <summary>The number of columns is a multiple of this, which is the doubles in the widest vector.</summary>
    public const int ColumnStep = 8;

    /// <summary>A Gram matrix cannot tell a singular value under this share of the largest from rounding.</summary>
    public const double MinSingularValueRatio = 1e-7;

    /// <summary>Products take this many rows at a time, so that their operands stay in the cache.</summary>
    private const int RowsPerProduct = 128;

    private readonly double[] _values = new double[checked(rows * columns)];

    public int Columns => columns;

    public Span<double> this[int row] => _values.AsSpan(row * columns, columns);

    /// <summary>The smallest number of columns that has room for a rank.</summary>
    public static int WidthFor(int rank) => (rank + ColumnStep - 1) / ColumnStep * ColumnStep;

    /// <summary>target += factor × source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddMultiple(Span<DoubleVector> target, ReadOnlySpan<DoubleVector> source, double factor)
    {
        for (int index = 0; index < target.Length; index++)
            target[index] = Vector.MultiplyAddEstimate(source[index], new(factor), target[index]);
    }

    /// <summary>A row, as SIMD vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<DoubleVector> Vectors(int row) => MemoryMarshal.Cast<double, DoubleVector>(this[row]);

    public void Clear() => Array.Clear(_values);

    /// <summary>thisᵀ × this.</summary>
    public Square Gram() => Cross(this, 0, rows);

    /// <summary>thisᵀ × right, over a range of the rows of both.</summary>
    public Square Cross(TallMatrix right, int start, int end)
    {
        double[] sums = new double[columns * columns];
        for (int row = start; row < end; row += RowsPerProduct)
        {
            int depth = Math.Min(RowsPerProduct, end - row);

            // Math.NET stores by column, so what is computed is the transpose, rightᵀ × this.
            fixed (double* first = right[row], second = this[row], result = sums)
                Multiply(ByRow(first).Transposed, second, result, columns, depth, accumulate: true);
        }

        return Square.Build.Dense(columns, columns, sums);
    }

    /// <summary>this += left × square, over a range of the rows.</summary>
    public void AddProduct(TallMatrix left, Square square, int start, int end)
    {
        if (start == end)
            return;

        fixed (double* first = left[start], second = square.ToRowMajorArray(), result = this[start])
            Multiply(ByRow(first), second, result, end - start, columns, accumulate: true);
    }

    /// <summary>this = this × square.</summary>
    public void Transform(Square square)
    {
        double[] block = new double[RowsPerProduct * columns];
        fixed (double* values = _values, factors = square.ToRowMajorArray(), product = block)
        {
            for (int row = 0; row < rows; row += RowsPerProduct)
            {
                int count = Math.Min(RowsPerProduct, rows - row);
                Multiply(ByRow(values).From(row, 0), factors, product, count, columns, accumulate: false);
                block.AsSpan(0, count * columns).CopyTo(_values.AsSpan(row * columns));
            }
        }
    }

    /// <summary>Replaces this by its left singular vectors, largest first. Columns past its rank become zero.</summary>
    /// <remarks>If this is U Σ Vᵀ, its Gram matrix is V Σ² Vᵀ, which is small, and U is this × V Σ⁻¹.</remarks>
    /// <param name="minRatio">A singular value under this share of the largest counts as zero.</param>
    /// <returns>The singular values Σ and the right singular vectors V.</returns>
    public (double[] Values, Square Rotation) Orthonormalize(double minRatio = MinSingularValueRatio)
    {
        // Math.NET's eigensolver would run off the end of its arrays.
        Square gram = Gram();
        if (!double.IsFinite(gram.Trace()))
            throw new UnsuitableDataException("An entry of a matrix of counts is not a finite number.");

        var decomposition = gram.Evd(Symmetricity.Symmetric);
        double[] squares = [.. decomposition.EigenValues.Select(value => value.Real)];
        int[] order = [.. Enumerable.Range(0, columns).OrderByDescending(index => squares[index])];

        double minSquare = squares[order[0]] * minRatio * minRatio;
        double[] values = Array.ConvertAll(order, index => squares[index] > minSquare ? Math.Sqrt(squares[index]) : 0);
        double[] inverses = Array.ConvertAll(values, value => value > 0 ? 1 / value : 0);

        Square vectors = decomposition.EigenVectors;
        Square rotation = Square.Build.Dense(columns, columns, (row, column) => vectors[row, order[column]]);
        Transform(rotation * Square.Build.DiagonalOfDiagonalArray(inverses));
        return (values, rotation);
    }

    private Strided<double> ByRow(double* origin) => new(origin, columns, 1);

    /// <summary>result = left × right, or result += that. The last two have rows as long as this matrix's.</summary>
    private void Multiply(Strided<double> left, double* right, double* result, int height, int depth, bool accumulate)
    {
        if (Hardware.BestWidth == VectorWidth.Bits128)
            MultiplyWith<Lanes128<double>>();
        else
            MultiplyWith<Lanes256<double>>();

        void MultiplyWith<TLanes>()
            where TLanes : unmanaged, ILanes<TLanes, double>
        {
            var rightVectors = new Strided<double>(right, columns, TLanes.Count);
            var resultVectors = new Strided<double>(result, columns, TLanes.Count);
            int width = columns / TLanes.Count;
            MatrixProduct<TLanes, double>.Shared(left, rightVectors, resultVectors, height, depth, width, accumulate);
        }
    }
}
