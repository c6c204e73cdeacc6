using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>
/// The whole of H without its cost: the stored entries, and a sum of low-rank terms on the staircase of strings too
/// long to be observed.
/// </summary>
internal sealed class SparsePlusLowRank(ClosedBasis basis, double[] entries, LowRank[] terms) : ILinearMap
{
    public void Multiply(TallMatrix matrix, TallMatrix result, bool transposed)
    {
        var stored = new SparseMatrix(basis.EntryRows, basis.EntryColumns, entries);
        stored.Multiply(matrix, result, transposed);

        foreach (LowRank term in terms.Where(term => !term.IsZero))
            AddStaircaseProduct(term, matrix, result, transposed);
    }

    private void AddStaircaseProduct(LowRank term, TallMatrix matrix, TallMatrix result, bool transposed)
    {
        TallMatrix rowFactor = transposed ? term.Right : term.Left;
        TallMatrix columnFactor = transposed ? term.Left : term.Right;
        int[] rowStarts = transposed ? basis.ColumnStarts : basis.RowStarts;
        int[] columnStarts = transposed ? basis.RowStarts : basis.ColumnStarts;
        Matrix<double> values = Matrix<double>.Build.DiagonalOfDiagonalArray(term.Values);

        // Each longer block of rows is unknown in one more block of columns, so the sum over those is kept running.
        Matrix<double> sum = Matrix<double>.Build.Dense(matrix.Columns, matrix.Columns);
        for (int rowLength = 1; rowLength <= basis.MaxLength; rowLength++)
        {
            int columnLength = basis.MaxLength + 1 - rowLength;
            sum += columnFactor.Cross(matrix, columnStarts[columnLength], columnStarts[columnLength + 1]);
            result.AddProduct(rowFactor, values * sum, rowStarts[rowLength], rowStarts[rowLength + 1]);
        }
    }
}
