using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Numerics;

/// <summary>The <see cref="TruncatedSvd"/> of a covariance Ω = E[left × rightᵀ] over weighted sparse rows.</summary>
/// <remarks>Ω itself is never formed: a product with it is one with each of the two sparse matrices.</remarks>
internal static class CovarianceSvd
{
    /// <summary>Directions that are followed beyond those wanted, so that the last of those converges too.</summary>
    private const int Oversampling = 8;

    /// <summary>Steps after the first. Each makes the directions more exact, for four sparse products.</summary>
    private const int PowerIterations = 3;

    /// <summary>A singular value under this share of the largest is rounding, not rank.</summary>
    private const double MinSingularValueRatio = 1e-5;

    public static CovarianceFactors Factor(
        SparseIndicators left, SparseIndicators right, double[] weights, int maxRank, Random random)
    {
        int width = TallMatrix.WidthFor(maxRank + Oversampling);
        double total = weights.Sum();
        double[] shares = Array.ConvertAll(weights, weight => weight / total);
        var rows = new TallMatrix(left.Rows, width);
        var covariance = new Covariance(left, right, shares, rows);

        var svd = new TruncatedSvd(left.Columns, right.Columns, width);
        svd.RandomizePastRank(random, divisor: 1);
        Matrix<double> rotation = svd.Step(covariance, svd.Right, MinSingularValueRatio);
        for (int iteration = 0; iteration < PowerIterations; iteration++)
            rotation = svd.Step(covariance, svd.Right, MinSingularValueRatio);

        double[] values = [.. svd.Values.Take(maxRank).Where(value => value > 0)];
        if (values.Length == 0)
            return CovarianceFactors.Constant(left.Rows);

        // A step ends with Ωᵀ × svd.Left, so the rows already hold left × svd.Left.
        rows.Transform(rotation);
        float[] leftRows = ScaledColumns(rows, left.Rows, values);

        right.Multiply(svd.Right, rows);
        float[] rightRows = ScaledColumns(rows, right.Rows, values);
        return new(values, leftRows, rightRows);
    }

    /// <summary>The first columns, each divided by the root of its singular value.</summary>
    private static float[] ScaledColumns(TallMatrix matrix, int rows, double[] values)
    {
        int rank = values.Length;
        double[] scales = Array.ConvertAll(values, value => 1 / Math.Sqrt(value));
        float[] result = new float[rows * rank];
        for (int row = 0; row < rows; row++)
        {
            Span<double> source = matrix[row];
            for (int column = 0; column < rank; column++)
                result[(row * rank) + column] = (float)(source[column] * scales[column]);
        }

        return result;
    }

    /// <summary>leftᵀ × diag(shares) × right. A product leaves its first half in <paramref name="rows"/>.</summary>
    private sealed class Covariance(SparseIndicators left, SparseIndicators right, double[] shares, TallMatrix rows)
        : ILinearMap
    {
        public void Multiply(TallMatrix matrix, TallMatrix result, bool transposed)
        {
            SparseIndicators first = transposed ? left : right;
            SparseIndicators second = transposed ? right : left;
            first.Multiply(matrix, rows);
            second.MultiplyTransposed(shares, rows, result);
        }
    }
}
