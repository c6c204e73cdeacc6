namespace MLGrammar.Numerics;

/// <summary>The rows of two matrices, in the top singular directions of their covariance.</summary>
/// <remarks>They are scaled so that E[left × rightᵀ] is the identity.</remarks>
/// <param name="SingularValues">One for each direction, largest first.</param>
/// <param name="Left">The first matrix, row after row, with a column for each direction.</param>
/// <param name="Right">The second, likewise.</param>
internal sealed record CovarianceFactors(double[] SingularValues, float[] Left, float[] Right)
{
    /// <summary>One direction, in which all the rows are alike.</summary>
    public static CovarianceFactors Constant(int rows) =>
        new([1], [.. Enumerable.Repeat(1f, rows)], [.. Enumerable.Repeat(1f, rows)]);
}
