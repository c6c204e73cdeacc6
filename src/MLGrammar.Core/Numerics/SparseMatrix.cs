using System.Runtime.CompilerServices;

namespace MLGrammar.Numerics;

/// <summary>A matrix that is known only by its products.</summary>
internal interface ILinearMap
{
    /// <summary>result = this × matrix, or thisᵀ × matrix.</summary>
    void Multiply(TallMatrix matrix, TallMatrix result, bool transposed);
}

/// <summary>A list of entries.</summary>
internal sealed record SparseMatrix(int[] Rows, int[] Columns, double[] Values) : ILinearMap
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(TallMatrix matrix, TallMatrix result, bool transposed)
    {
        var (targets, sources) = transposed ? (Columns, Rows) : (Rows, Columns);
        result.Clear();
        for (int entry = 0; entry < Values.Length; entry++)
        {
            if (Values[entry] != 0)
                TallMatrix.AddMultiple(result.Vectors(targets[entry]), matrix.Vectors(sources[entry]), Values[entry]);
        }
    }
}
