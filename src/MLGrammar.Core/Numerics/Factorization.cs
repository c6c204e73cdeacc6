using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Numerics;

/// <summary>
/// The factorisation H = P S of a matrix of counts, at every rank up to a limit. It is the SVD of H with each row and column divided by
/// the root of its sum, which evens out their noise: otherwise the few most frequent strings take all the top directions.
/// </summary>
internal sealed class Factorization
{
    private const int Oversampling = 6, Steps = 8;

    private readonly Matrix<double> _middle;

    /// <param name="matrix">H.</param>
    /// <param name="rows">Its height.</param>
    /// <param name="columns">Its width.</param>
    /// <param name="damping">What is added to each sum, so that a string seen once cannot take a direction of its own.</param>
    /// <param name="most">The highest rank that will be asked for.</param>
    /// <param name="random">Starts the iteration.</param>
    public Factorization(SparseMatrix matrix, int rows, int columns, double damping, int most, Random random)
    {
        double[] rowScales = Scales(matrix.Rows, rows);
        (Rows, Columns, ColumnScales) = (rows, columns, Scales(matrix.Columns, columns));
        SparseMatrix scaled = matrix with { Values = [.. matrix.Values.Select((value, entry) => value * rowScales[matrix.Rows[entry]] * ColumnScales[matrix.Columns[entry]])] };
        var svd = new TruncatedSvd(rows, columns, TallProducts.WidthFor(Math.Min(most + Oversampling, Math.Min(rows, columns))));
        for (int step = 0; step < Steps; step++)
            svd.Improve(scaled, svd, random);

        (Left, Right, SingularValues) = (svd.Left, svd.Right, svd.Values[..svd.Rank]);
        Rank = Math.Min(most, svd.Rank);
        for (int row = 0; row < rows; row++)
            TensorPrimitives.Multiply(Left[row], rowScales[row], Left[row]);
        for (int column = 0; column < columns; column++)
            TensorPrimitives.Multiply(Right[column], ColumnScales[column], Right[column]);
        var product = new TallMatrix(rows, Left.Columns);
        matrix.Multiply(Right, product, transposed: false);
        _middle = Left.Cross(product, 0, rows);

        double[] Scales(int[] lines, int count)
        {
            double[] sums = new double[count];
            for (int entry = 0; entry < lines.Length; entry++)
                sums[lines[entry]] += Math.Abs(matrix.Values[entry]);
            return Array.ConvertAll(sums, sum => 1 / Math.Sqrt(sum + damping));
        }
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Those that are not zero, largest first. There may be a few past the rank.</summary>
    public double[] SingularValues { get; }

    public int Rank { get; }

    public double[] ColumnScales { get; }

    /// <summary>The transpose of P⁺.</summary>
    public TallMatrix Left { get; }

    /// <summary>S⁺ is this times <see cref="Inverse"/>.</summary>
    public TallMatrix Right { get; }

    /// <summary>The inverse singular values, computed from the vectors, so that an error in those does not reach the model.</summary>
    public Matrix<double> Inverse(int rank) => _middle.SubMatrix(0, rank, 0, rank).Inverse();
}
