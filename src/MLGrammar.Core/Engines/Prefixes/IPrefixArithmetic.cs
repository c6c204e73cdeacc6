using MLGrammar.Numerics;

namespace MLGrammar.Engines.Prefixes;

/// <summary>The operations of a pass over prefixes, so that one recurrence serves a fast type and a wide one.</summary>
/// <remarks>The default value of the type is zero.</remarks>
internal interface IPrefixArithmetic<T>
    where T : unmanaged
{
    static abstract bool IsZero(T value);

    static abstract T FromWide(WideReal value);

    static abstract WideReal ToWide(T value);

    static abstract double ToDouble(T value);

    static abstract T Multiply(T left, T right);

    /// <summary>value × weight + sum.</summary>
    static abstract T MultiplyAdd(T value, double weight, T sum);

    /// <summary>Adds value × weights to the sums.</summary>
    static abstract void MultiplyAdd(T value, ReadOnlySpan<double> weights, Span<T> sums);

    static abstract T Dot(ReadOnlySpan<T> left, ReadOnlySpan<T> right);
}
