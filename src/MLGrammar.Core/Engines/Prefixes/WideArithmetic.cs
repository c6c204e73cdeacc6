using MLGrammar.Numerics;

namespace MLGrammar.Engines.Prefixes;

/// <summary>Slow, but it never underflows.</summary>
internal readonly struct WideArithmetic : IPrefixArithmetic<WideReal>
{
    public static bool IsZero(WideReal value) => value.IsZero;

    public static WideReal FromWide(WideReal value) => value;

    public static WideReal ToWide(WideReal value) => value;

    public static double ToDouble(WideReal value) => value.ToDouble();

    public static WideReal Multiply(WideReal left, WideReal right) => left * right;

    public static WideReal MultiplyAdd(WideReal value, double weight, WideReal sum) =>
        WideReal.MultiplyAdd(value, new WideReal(weight), sum);

    public static void MultiplyAdd(WideReal value, ReadOnlySpan<double> weights, Span<WideReal> sums)
    {
        for (int index = 0; index < sums.Length; index++)
            sums[index] = MultiplyAdd(value, weights[index], sums[index]);
    }

    public static WideReal Dot(ReadOnlySpan<WideReal> left, ReadOnlySpan<WideReal> right)
    {
        WideReal sum = WideReal.Zero;
        for (int index = 0; index < left.Length; index++)
            sum = WideReal.MultiplyAdd(left[index], right[index], sum);
        return sum;
    }
}
