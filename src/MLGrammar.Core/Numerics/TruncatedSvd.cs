namespace MLGrammar.Numerics;

/// <summary>The top singular values and vectors of a matrix, by subspace iteration. Each step starts from the last, so it can follow a matrix that changes.</summary>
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
        for (int column = 0, rank = start.Rank; rank < width && column < columns; column++)
        {
            foreach (ref double entry in start.Right[column][rank..])
                entry = (random.NextDouble() - 0.5) / Math.Sqrt(columns);
        }

        matrix.Multiply(start.Right, Left, transposed: false);
        Left.Orthonormalize();
        matrix.Multiply(Left, Right, transposed: true);
        (Values, var rotation) = Right.Orthonormalize();
        Left.Transform(rotation);
    }
}
