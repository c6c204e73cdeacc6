using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Numerics;

/// <summary>The top singular values and vectors of a matrix, by randomised subspace iteration.</summary>
/// <remarks>
/// A step multiplies a guess at the right vectors by the matrix and then by its transpose, and orthonormalises after
/// each (Halko et al. 2011). Each step starts from the last, so the iteration can follow a matrix that changes.
/// </remarks>
/// <param name="rows">The matrix's height.</param>
/// <param name="columns">Its width.</param>
/// <param name="width">The number of vectors to follow, from <see cref="TallMatrix.WidthFor"/>.</param>
internal sealed class TruncatedSvd(int rows, int columns, int width)
{
    public TallMatrix Left { get; } = new(rows, width);

    public TallMatrix Right { get; } = new(columns, width);

    /// <summary>Largest first, and zero past the rank.</summary>
    public double[] Values { get; private set; } = new double[width];

    public int Rank => Values.Count(value => value > 0);

    /// <summary>Makes this one step better than <paramref name="start"/>, which may be this.</summary>
    public void Improve(ILinearMap matrix, TruncatedSvd start, Random random)
    {
        start.RandomizePastRank(random, divisor: Math.Sqrt(columns));
        Matrix<double> rotation = Step(matrix, start.Right, TallMatrix.MinSingularValueRatio);
        Left.Transform(rotation);
    }

    /// <summary>Draws the right vectors past the rank, which are zero, so that a step can find more.</summary>
    public void RandomizePastRank(Random random, double divisor)
    {
        int rank = Rank;
        if (rank == width)
            return;

        for (int column = 0; column < columns; column++)
        {
            foreach (ref double entry in Right[column][rank..])
                entry = (random.NextDouble() - 0.5) / divisor;
        }
    }

    /// <summary>One step from a guess at the right vectors. <see cref="Left"/> only spans the left ones.</summary>
    /// <returns>The rotation that turns <see cref="Left"/> into the left singular vectors.</returns>
    public Matrix<double> Step(ILinearMap matrix, TallMatrix guess, double minSingularValueRatio)
    {
        matrix.Multiply(guess, Left, transposed: false);
        Left.Orthonormalize(minSingularValueRatio);

        // matrixᵀ × Left = V × diag(values) × rotationᵀ, so U = Left × rotation.
        matrix.Multiply(Left, Right, transposed: true);
        var (values, rotation) = Right.Orthonormalize(minSingularValueRatio);
        Values = values;
        return rotation;
    }
}
