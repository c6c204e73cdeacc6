using System.Numerics;
using System.Runtime.CompilerServices;

namespace MLGrammar.Numerics;

/// <summary>A sparse matrix in which all the entries of a column have one value, as a feature's do.</summary>
/// <remarks>
/// It takes 4 bytes an entry where a <see cref="SparseMatrix"/> takes 16, which counts when every node of a treebank
/// has a row.
/// </remarks>
/// <param name="rowStarts">Where each row starts among the entries, and then their number.</param>
/// <param name="columns">The column of each entry.</param>
/// <param name="columnValues">The value of the entries of each column.</param>
internal sealed class SparseIndicators(int[] rowStarts, int[] columns, double[] columnValues)
{
    public int Rows => rowStarts.Length - 1;

    public int Columns => columnValues.Length;

    /// <summary>result = this × matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(TallMatrix matrix, TallMatrix result)
    {
        result.Clear();
        for (int row = 0; row < Rows; row++)
        {
            Span<Vector<double>> sum = result.Vectors(row);
            foreach (int column in columns.AsSpan(rowStarts[row]..rowStarts[row + 1]))
                TallMatrix.AddMultiple(sum, matrix.Vectors(column), columnValues[column]);
        }
    }

    /// <summary>result = thisᵀ × diag(weights) × matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MultiplyTransposed(double[] weights, TallMatrix matrix, TallMatrix result)
    {
        result.Clear();
        for (int row = 0; row < Rows; row++)
        {
            Span<Vector<double>> source = matrix.Vectors(row);
            foreach (int column in columns.AsSpan(rowStarts[row]..rowStarts[row + 1]))
                TallMatrix.AddMultiple(result.Vectors(column), source, weights[row] * columnValues[column]);
        }
    }
}
