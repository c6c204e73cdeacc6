using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MLGrammar.Numerics;

/// <summary>
/// Inlined arithmetic on a few dozen numbers, for which a call to a library costs more than the work.
/// </summary>
internal static class ShortVectors
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddMultiple(Span<double> target, ReadOnlySpan<double> source, double factor)
    {
        Span<Vector<double>> targets = MemoryMarshal.Cast<double, Vector<double>>(target);
        ReadOnlySpan<Vector<double>> sources = MemoryMarshal.Cast<double, Vector<double>>(source);
        for (int index = 0; index < targets.Length; index++)
            targets[index] += sources[index] * factor;
        for (int index = targets.Length * Vector<double>.Count; index < target.Length; index++)
            target[index] += source[index] * factor;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        ReadOnlySpan<Vector<double>> lefts = MemoryMarshal.Cast<double, Vector<double>>(left);
        ReadOnlySpan<Vector<double>> rights = MemoryMarshal.Cast<double, Vector<double>>(right);
        Vector<double> sums = Vector<double>.Zero;
        for (int index = 0; index < lefts.Length; index++)
            sums += lefts[index] * rights[index];

        double sum = Vector.Sum(sums);
        for (int index = lefts.Length * Vector<double>.Count; index < left.Length; index++)
            sum += left[index] * right[index];
        return sum;
    }

    /// <summary>Divides by the sum, and returns it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Normalize(Span<double> values)
    {
        double sum = 0;
        foreach (double value in values)
            sum += value;

        double inverse = 1 / sum;
        foreach (ref double value in values)
            value *= inverse;
        return sum;
    }
}
