using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>
/// Goes on from the convex optimum to a matrix of a given rank near the constraints, as (28) of Bailly et al. (2013)
/// asks, by alternating ridge regressions of its left and right factors.
/// </summary>
/// <remarks>
/// The nuclear norm shrinks the singular values that it keeps, and averages rival analyses. This undoes both.
/// </remarks>
internal sealed class FixedRankSolver : CompletionSolver
{
    // The iterate is _left × _rightᵀ.
    private readonly TallMatrix _left;
    private readonly TallMatrix _right;

    // The right-hand sides of the normal equations: the stored entries times the other factor.
    private readonly TallMatrix _rowSums;
    private readonly TallMatrix _columnSums;

    private readonly double _minRidge;
    private double _ridge;

    /// <param name="start">The solved convex program.</param>
    /// <param name="rank">The rank.</param>
    /// <param name="precision">
    /// The last ridge, as a share of the first singular value. Some is needed, since a long context meets few insides.
    /// </param>
    public FixedRankSolver(NuclearNormSolver start, int rank, double precision)
        : base(start.Constraints, start.Feasible)
    {
        int width = TallMatrix.WidthFor(rank);
        _left = new TallMatrix(Basis.Rows, width);
        _rowSums = new TallMatrix(Basis.Rows, width);
        _right = new TallMatrix(Basis.Columns, width);
        _columnSums = new TallMatrix(Basis.Columns, width);

        TruncatedSvd svd = start.Decomposition;
        _ridge = start.Threshold;
        _minRidge = precision * svd.Values[0];

        // The left factor needs no start, since it is the first to be regressed.
        for (int column = 0; column < Basis.Columns; column++)
        {
            for (int state = 0; state < rank; state++)
                _right[column][state] = svd.Right[column][state] * Math.Sqrt(svd.Values[state]);
        }
    }

    protected override bool IsPenaltyFinal => _ridge == _minRidge;

    protected override LowRank ProximalStep(double momentum)
    {
        _ridge = Math.Max(_minRidge, PenaltyDecay * _ridge);
        var stored = new SparseMatrix(Basis.EntryRows, Basis.EntryColumns, Feasible);

        stored.Multiply(_right, _rowSums, transposed: false);
        Regress(_left, Basis.RowStarts, _rowSums, _right, Basis.ColumnStarts);

        stored.Multiply(_left, _columnSums, transposed: true);
        Regress(_right, Basis.ColumnStarts, _columnSums, _left, Basis.RowStarts);

        double[] ones = [.. Enumerable.Repeat(1.0, _left.Columns)];
        return new LowRank(_left, ones, _right);
    }

    /// <summary>Fits one factor with the other held still.</summary>
    /// <remarks>
    /// All the rows of one length are known in the same columns, so they share their normal equations. Each shorter
    /// block of rows is known in one more block of columns, so the Gram matrix is built up as the length falls.
    /// </remarks>
    private void Regress(TallMatrix factor, int[] starts, TallMatrix sums, TallMatrix other, int[] otherStarts)
    {
        factor.Clear();
        Matrix<double> gram = _ridge * Matrix<double>.Build.DenseIdentity(factor.Columns);
        for (int length = Basis.MaxLength; length >= 0; length--)
        {
            int otherLength = Basis.MaxLength - length;
            gram += other.Cross(other, otherStarts[otherLength], otherStarts[otherLength + 1]);
            if (starts[length] < starts[length + 1])
                factor.AddProduct(sums, gram.Inverse(), starts[length], starts[length + 1]);
        }
    }
}
