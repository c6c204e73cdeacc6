using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>The matrix Left × diag(Values) × Rightᵀ.</summary>
internal sealed record LowRank(TallMatrix Left, double[] Values, TallMatrix Right)
{
    public LowRank Times(double factor) => this with { Values = Array.ConvertAll(Values, value => value * factor) };

    /// <summary>Writes the values at the stored entries of a basis.</summary>
    public void Evaluate(ClosedBasis basis, double[] entries, Team team) => team.ForSlices(0, entries.Length, (start, end) => Evaluate(basis, entries, start, end));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Evaluate(ClosedBasis basis, double[] entries, int start, int end)
    {
        ReadOnlySpan<Vector<double>> values = MemoryMarshal.Cast<double, Vector<double>>(Values);
        for (int entry = start; entry < end; entry++)
        {
            Span<Vector<double>> row = Left.Vectors(basis.EntryRows[entry]), column = Right.Vectors(basis.EntryColumns[entry]);
            Vector<double> sum = default;
            for (int index = 0; index < values.Length; index++)
                sum += row[index] * values[index] * column[index];
            entries[entry] = Vector.Sum(sum);
        }
    }
}
