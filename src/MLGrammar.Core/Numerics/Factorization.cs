using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Numerics;

/// <summary>The factorisation H = P S of a matrix of counts, at every rank up to a limit.</summary>
/// <remarks>
/// It is the <see cref="TruncatedSvd"/> of H with each row and column divided by the root of its sum, which evens out
/// their noise: otherwise the few most frequent strings take all the top directions.
/// </remarks>
internal sealed class Factorization
{
    /// <summary>Directions that are followed beyond those wanted, so that the last of those converges too.</summary>
    private const int Oversampling = 6;

    /// <summary>Steps of subspace iteration. Each makes the directions more exact, for two products with H.</summary>
    private const int Steps = 8;

    /// <summary>Leftᵀ × H × Right, which with exact vectors is the diagonal matrix of the singular values.</summary>
    private readonly Matrix<double> _middle;

    /// <param name="matrix">H.</param>
    /// <param name="rows">Its height.</param>
    /// <param name="columns">Its width.</param>
    /// <param name="damping">Added to each sum, so that a string seen once cannot take a direction of its own.</param>
    /// <param name="maxRank">The highest rank that will be asked for.</param>
    /// <param name="random">Starts the iteration.</param>
    public Factorization(SparseMatrix matrix, int rows, int columns, double damping, int maxRank, Random random)
    {
        Rows = rows;
        Columns = columns;

        double[] rowScales = InverseRootsOfSums(matrix.Values, matrix.Rows, rows, damping);
        ColumnScales = InverseRootsOfSums(matrix.Values, matrix.Columns, columns, damping);
        SparseMatrix scaled = Scale(matrix, rowScales, ColumnScales);

        int width = TallMatrix.WidthFor(Math.Min(maxRank + Oversampling, Math.Min(rows, columns)));
        var svd = new TruncatedSvd(rows, columns, width);
        for (int step = 0; step < Steps; step++)
            svd.Improve(scaled, svd, random);
        SingularValues = svd.Values[..svd.Rank];
        Rank = Math.Min(maxRank, svd.Rank);

        // With the scales folded into them, the vectors apply to H itself.
        Left = svd.Left;
        Right = svd.Right;
        ScaleRows(Left, rowScales);
        ScaleRows(Right, ColumnScales);

        var product = new TallMatrix(rows, width);
        matrix.Multiply(Right, product, transposed: false);
        _middle = Left.Cross(product, 0, rows);
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Those that are not zero, largest first. There may be a few past the rank.</summary>
    public double[] SingularValues { get; }

    public int Rank { get; }

    /// <summary>What each column of H was multiplied by.</summary>
    public double[] ColumnScales { get; }

    /// <summary>The transpose of P⁺.</summary>
    public TallMatrix Left { get; }

    /// <summary>S⁺ is this times <see cref="Inverse"/>.</summary>
    public TallMatrix Right { get; }

    /// <summary>The inverse singular values.</summary>
    /// <remarks>They are computed from the vectors, so that an error in those does not reach the model.</remarks>
    public Matrix<double> Inverse(int rank) => _middle.SubMatrix(0, rank, 0, rank).Inverse();

    /// <summary>1 / √(sum + damping) for each row or for each column, given the one that each entry is in.</summary>
    private static double[] InverseRootsOfSums(double[] values, int[] lineOfEntry, int lines, double damping)
    {
        double[] sums = new double[lines];
        for (int entry = 0; entry < lineOfEntry.Length; entry++)
            sums[lineOfEntry[entry]] += Math.Abs(values[entry]);
        return Array.ConvertAll(sums, sum => 1 / Math.Sqrt(sum + damping));
    }

    private static SparseMatrix Scale(SparseMatrix matrix, double[] rowScales, double[] columnScales)
    {
        double[] values = new double[matrix.Values.Length];
        for (int entry = 0; entry < values.Length; entry++)
            values[entry] = matrix.Values[entry] * rowScales[matrix.Rows[entry]] * columnScales[matrix.Columns[entry]];
        return matrix with { Values = values };
    }

    private static void ScaleRows(TallMatrix matrix, double[] scales)
    {
        for (int row = 0; row < scales.Length; row++)
            TensorPrimitives.Multiply(matrix[row], scales[row], matrix[row]);
    }
}
