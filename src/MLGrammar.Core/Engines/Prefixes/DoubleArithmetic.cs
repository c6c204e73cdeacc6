using System.Numerics.Tensors;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Prefixes;

/// <summary>Fast and vectorised, but it can underflow.</summary>
internal readonly struct DoubleArithmetic : IPrefixArithmetic<double>
{
    public static bool IsZero(double value) => value == 0;

    public static double FromWide(WideReal value) => value.ToDouble();

    public static WideReal ToWide(double value) => new(value);

    public static double ToDouble(double value) => value;

    public static double Multiply(double left, double right) => left * right;

    public static double MultiplyAdd(double value, double weight, double sum) => (value * weight) + sum;

    public static void MultiplyAdd(double value, ReadOnlySpan<double> weights, Span<double> sums) =>
        TensorPrimitives.MultiplyAdd(weights, value, sums, sums);

    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right) =>
        TensorPrimitives.Dot(left, right);
}
