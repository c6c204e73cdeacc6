using System.Runtime.CompilerServices;

namespace MLGrammar.Numerics;

/// <summary>A sparse matrix as a list of entries, in any order.</summary>
/// <param name="Rows">The row of each entry.</param>
/// <param name="Columns">The column of each entry.</param>
/// <param name="Values">The value of each entry.</param>
internal sealed record SparseMatrix(int[] Rows, int[] Columns, double[] Values) : ILinearMap
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(TallMatrix matrix, TallMatrix result, bool transposed)
    {
        int[] targets = transposed ? Columns : Rows;
        int[] sources = transposed ? Rows : Columns;

        result.Clear();
        for (int entry = 0; entry < Values.Length; entry++)
        {
            if (Values[entry] != 0)
                TallMatrix.AddMultiple(result.Vectors(targets[entry]), matrix.Vectors(sources[entry]), Values[entry]);
        }
    }
}
