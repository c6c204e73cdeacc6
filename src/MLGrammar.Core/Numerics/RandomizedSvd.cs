using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Numerics;

/// <summary>The rows of two matrices in the top singular directions of their covariance, scaled so that E[left × rightᵀ] is the identity.</summary>
internal sealed record CovarianceFactors(double[] SingularValues, float[] Left, float[] Right)
{
    public static CovarianceFactors Constant(int rows) => new([1], [.. Enumerable.Repeat(1f, rows)], [.. Enumerable.Repeat(1f, rows)]);
}

/// <summary>The randomised SVD (Halko et al. 2011) of Ω = E[left × rightᵀ] over weighted sparse rows. Ω itself is never formed.</summary>
internal static class RandomizedSvd
{
    private const int Oversampling = 8, PowerIterations = 3;

    /// <summary>A singular value under this share of the largest is rounding, not rank.</summary>
    private const double MinSingularValue = 1e-5;

    public static CovarianceFactors Factor(SparseIndicators left, SparseIndicators right, double[] weights, int most, Random random)
    {
        int width = TallProducts.WidthFor(most + Oversampling);
        double total = weights.Sum();
        double[] shares = Array.ConvertAll(weights, weight => weight / total);
        TallMatrix leftBasis = new(left.Columns, width), rightBasis = new(right.Columns, width), rows = new(left.Rows, width);
        for (int column = 0; column < right.Columns; column++)
        {
            foreach (ref double entry in rightBasis[column])
                entry = random.NextDouble() - 0.5;
        }

        double[] values = [];
        for (int iteration = 0; iteration <= PowerIterations; iteration++)
        {
            right.Multiply(rightBasis, rows);
            left.MultiplyTransposed(shares, rows, leftBasis);
            leftBasis.Orthonormalize(MinSingularValue);
            left.Multiply(leftBasis, rows);
            right.MultiplyTransposed(shares, rows, rightBasis);

            // Ωᵀ × leftBasis = V × diag(values) × rotationᵀ, so U = leftBasis × rotation.
            (values, Matrix<double> rotation) = rightBasis.Orthonormalize(MinSingularValue);
            if (iteration == PowerIterations)
                rows.Transform(rotation);
        }

        values = [.. values.Take(most).Where(value => value > 0)];
        if (values.Length == 0)
            return CovarianceFactors.Constant(left.Rows);
        float[] leftRows = Columns(rows, left.Rows, values);
        right.Multiply(rightBasis, rows);
        return new(values, leftRows, Columns(rows, left.Rows, values));
    }

    /// <summary>The first columns, each divided by the root of its singular value.</summary>
    private static float[] Columns(TallMatrix matrix, int rows, double[] values)
    {
        double[] scales = Array.ConvertAll(values, value => 1 / Math.Sqrt(value));
        float[] result = new float[rows * values.Length];
        for (int row = 0, entry = 0; row < rows; row++)
        {
            Span<double> source = matrix[row];
            for (int column = 0; column < scales.Length; column++)
                result[entry++] = (float)(source[column] * scales[column]);
        }

        return result;
    }
}
