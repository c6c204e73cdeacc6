using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>The matrix Left × diag(Values) × Rightᵀ.</summary>
/// <remarks>There are as many values as the factors have columns, which is a whole number of SIMD vectors.</remarks>
internal sealed record LowRank(TallMatrix Left, double[] Values, TallMatrix Right)
{
    public bool IsZero => Values.All(value => value == 0);

    public LowRank Times(double factor) => this with { Values = Array.ConvertAll(Values, value => value * factor) };

    /// <summary>Writes the matrix's values at the stored entries of a basis.</summary>
    public void Evaluate(ClosedBasis basis, double[] entries, Team team) =>
        team.ForSlices(0, entries.Length, (start, end) => Evaluate(basis, entries, start, end));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Evaluate(ClosedBasis basis, double[] entries, int start, int end)
    {
        ReadOnlySpan<Vector<double>> values = MemoryMarshal.Cast<double, Vector<double>>(Values);
        for (int entry = start; entry < end; entry++)
        {
            Span<Vector<double>> row = Left.Vectors(basis.EntryRows[entry]);
            Span<Vector<double>> column = Right.Vectors(basis.EntryColumns[entry]);
            Vector<double> sum = default;
            for (int index = 0; index < values.Length; index++)
                sum += row[index] * values[index] * column[index];

            entries[entry] = Vector.Sum(sum);
        }
    }
}
