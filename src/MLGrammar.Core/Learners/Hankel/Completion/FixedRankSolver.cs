using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>
/// Goes on from the convex optimum to a matrix of a given rank near the constraints, as (28) asks, by alternating least squares.
/// The nuclear norm shrinks the singular values that it keeps and averages rival analyses; this undoes both.
/// </summary>
internal sealed class FixedRankSolver : CompletionSolver
{
    private readonly TallMatrix _left, _right, _rowSums, _columnSums;
    private readonly double _minRidge;
    private double _ridge;

    /// <param name="start">The solved convex program.</param>
    /// <param name="rank">The rank.</param>
    /// <param name="precision">The last ridge, as a share of the first singular value. Some is needed, since a long context meets few insides.</param>
    public FixedRankSolver(NuclearNormSolver start, int rank, double precision)
        : base(start.Constraints, start.Feasible)
    {
        int width = TallProducts.WidthFor(rank);
        (_left, _rowSums, _right, _columnSums) = (new(Basis.Rows, width), new(Basis.Rows, width), new(Basis.Columns, width), new(Basis.Columns, width));
        TruncatedSvd svd = start.Decomposition;
        (_ridge, _minRidge) = (start.Threshold, precision * svd.Values[0]);
        for (int column = 0; column < Basis.Columns; column++)
        {
            for (int state = 0; state < rank; state++)
                _right[column][state] = svd.Right[column][state] * Math.Sqrt(svd.Values[state]);
        }
    }

    protected override bool IsCool => _ridge == _minRidge;

    protected override LowRank Step(double momentum)
    {
        _ridge = Math.Max(_minRidge, Cooling * _ridge);
        var known = new SparseMatrix(Basis.EntryRows, Basis.EntryColumns, Feasible);
        known.Multiply(_right, _rowSums, transposed: false);
        Regress(_left, Basis.RowStarts, _rowSums, _right, Basis.ColumnStarts);
        known.Multiply(_left, _columnSums, transposed: true);
        Regress(_right, Basis.ColumnStarts, _columnSums, _left, Basis.RowStarts);
        return new(_left, [.. Enumerable.Repeat(1.0, _left.Columns)], _right);
    }

    /// <summary>All the rows of one length are known in the same columns, so they share their normal equations.</summary>
    private void Regress(TallMatrix factor, int[] starts, TallMatrix sums, TallMatrix other, int[] otherStarts)
    {
        factor.Clear();
        Matrix<double> gram = _ridge * Matrix<double>.Build.DenseIdentity(factor.Columns);
        for (int length = Basis.Longest, room = 0; length >= 0; length--, room++)
        {
            gram += other.Cross(other, otherStarts[room], otherStarts[room + 1]);
            if (starts[length] < starts[length + 1])
                factor.AddProduct(sums, gram.Inverse(), starts[length], starts[length + 1]);
        }
    }
}
