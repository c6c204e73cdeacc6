using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Numerics;

/// <summary>Products over ranges of rows of <see cref="TallMatrix"/>es of one width.</summary>
internal static unsafe class TallProducts
{
    private const int RowsPerProduct = 128;

    /// <summary>A Gram matrix cannot tell a singular value under this share of the largest from rounding.</summary>
    private const double MinSingularValue = 1e-7;

    public static int WidthFor(int rank) => (rank + TallMatrix.ColumnStep - 1) / TallMatrix.ColumnStep * TallMatrix.ColumnStep;

    /// <summary>leftᵀ × right.</summary>
    public static Matrix<double> Cross(this TallMatrix left, TallMatrix right, int start, int end)
    {
        int width = left.Columns;
        double[] sums = new double[width * width];
        for (int row = start; row < end; row += RowsPerProduct)
        {
            // Math.NET stores by column, so the transpose is what is computed.
            fixed (double* first = right[row], second = left[row], result = sums)
                Accumulate(new(first, 1, width), second, result, width, Math.Min(RowsPerProduct, end - row), width);
        }

        return Matrix<double>.Build.Dense(width, width, sums);
    }

    /// <summary>result += left × square.</summary>
    public static void AddProduct(this TallMatrix result, TallMatrix left, Matrix<double> square, int start, int end)
    {
        if (start == end)
            return;
        fixed (double* first = left[start], second = square.ToRowMajorArray(), sums = result[start])
            Accumulate(new(first, left.Columns, 1), second, sums, end - start, left.Columns, left.Columns);
    }

    /// <summary>Replaces a matrix by its left singular vectors, largest first, and returns the values and the right vectors. Columns past its rank become zero.</summary>
    public static (double[] Values, Matrix<double> Rotation) Orthonormalize(this TallMatrix matrix, double minShare = MinSingularValue)
    {
        var decomposition = matrix.Gram().Evd(Symmetricity.Symmetric);
        double[] squares = [.. decomposition.EigenValues.Select(value => value.Real)];
        int[] order = [.. Enumerable.Range(0, squares.Length).OrderByDescending(index => squares[index])];
        double least = squares[order[0]] * minShare * minShare;
        double[] values = Array.ConvertAll(order, index => squares[index] > least ? Math.Sqrt(squares[index]) : 0);
        Matrix<double> vectors = decomposition.EigenVectors, rotation = Matrix<double>.Build.Dense(order.Length, order.Length, (row, column) => vectors[row, order[column]]);
        matrix.Transform(rotation * Matrix<double>.Build.DiagonalOfDiagonalArray(Array.ConvertAll(values, value => value > 0 ? 1 / value : 0)));
        return (values, rotation);
    }

    private static void Accumulate(Strided<double> left, double* right, double* result, int rows, int depth, int width)
    {
        if (Hardware.BestWidth == VectorWidth.Bits128)
            MatrixProduct<Lanes128<double>, double>.Shared(left, new(right, width, 2), new(result, width, 2), rows, depth, width / 2, accumulate: true);
        else
            MatrixProduct<Lanes256<double>, double>.Shared(left, new(right, width, 4), new(result, width, 4), rows, depth, width / 4, accumulate: true);
    }
}
