using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>The whole of H without its cost: the stored entries, and a sum of low-rank terms on the staircase of strings too long to be observed.</summary>
internal sealed class SparsePlusLowRank(ClosedBasis basis, double[] entries, LowRank[] terms) : ILinearMap
{
    public void Multiply(TallMatrix matrix, TallMatrix result, bool transposed)
    {
        new SparseMatrix(basis.EntryRows, basis.EntryColumns, entries).Multiply(matrix, result, transposed);
        var (targets, sources) = transposed ? (basis.ColumnStarts, basis.RowStarts) : (basis.RowStarts, basis.ColumnStarts);
        foreach (LowRank term in terms.Where(term => term.Values.Any(value => value != 0)))
        {
            var (near, far) = transposed ? (term.Right, term.Left) : (term.Left, term.Right);
            Matrix<double> values = Matrix<double>.Build.DiagonalOfDiagonalArray(term.Values), sum = Matrix<double>.Build.Dense(matrix.Columns, matrix.Columns);

            // Each longer block of rows is unknown in one more block of columns.
            for (int length = 1; length <= basis.Longest; length++)
            {
                int unknown = basis.Longest + 1 - length;
                sum += far.Cross(matrix, sources[unknown], sources[unknown + 1]);
                result.AddProduct(near, values * sum, targets[length], targets[length + 1]);
            }
        }
    }
}
