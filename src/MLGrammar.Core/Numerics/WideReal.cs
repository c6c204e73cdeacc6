using System.Runtime.CompilerServices;

namespace MLGrammar.Numerics;

/// <summary>A signed real with a double's precision and a 32-bit exponent: too wide to underflow in a chart.</summary>
/// <remarks>Its value is mantissa × 2^exponent. It is also a semiring of one lane, so kernels can run on it.</remarks>
internal readonly struct WideReal : ILanes<WideReal, WideReal>
{
    /// <summary>The bits under a double's exponent.</summary>
    private const int FractionBits = 52;

    /// <summary>The bias of a double's exponent. A power of two of smaller magnitude is a normal double.</summary>
    private const int Bias = 1023;

    /// <summary>A term more than this many powers of two under another is lost in the rounding of their sum.</summary>
    private const int MaxExponentGap = FractionBits + 2;

    /// <summary>Zero, or of magnitude in [1, 2).</summary>
    private readonly double _mantissa;
    private readonly int _exponent;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public WideReal(double value, int exponent = 0)
    {
        if (value == 0)
            return;

        int shift = Math.ILogB(value);
        _mantissa = Math.Abs(shift) < Bias ? value * PowerOfTwo(-shift) : Math.ScaleB(value, -shift);
        _exponent = exponent + shift;
    }

    public static int Count => 1;

    public static bool HasManyRegisters => false;

    public static WideReal Zero => default;

    public bool IsZero => _mantissa == 0;

    public int Sign => Math.Sign(_mantissa);

    public double LogMagnitude => Math.Abs(_exponent) < Bias
        ? Math.Log(Math.Abs(ToDouble()))
        : Math.Log(Math.Abs(_mantissa)) + (_exponent * Math.Log(2));

    public static WideReal operator +(WideReal left, WideReal right)
    {
        if (left.IsZero || right.IsZero)
            return left.IsZero ? right : left;

        bool isLeftLarger = left._exponent >= right._exponent;
        WideReal large = isLeftLarger ? left : right;
        WideReal small = isLeftLarger ? right : left;
        int gap = large._exponent - small._exponent;
        if (gap > MaxExponentGap)
            return large;

        return new(large._mantissa + (small._mantissa * PowerOfTwo(-gap)), large._exponent);
    }

    public static WideReal operator *(WideReal left, WideReal right) =>
        new(left._mantissa * right._mantissa, left._exponent + right._exponent);

    public static WideReal operator /(WideReal left, WideReal right) =>
        new(left._mantissa / right._mantissa, left._exponent - right._exponent);

    public static WideReal MultiplyAdd(WideReal left, WideReal right, WideReal addend) =>
        left.IsZero || right.IsZero ? addend : (left * right) + addend;

    public static WideReal Exp(double log)
    {
        if (double.IsNegativeInfinity(log))
            return Zero;

        int exponent = (int)(log / Math.Log(2));
        return new(Math.Exp(log - (exponent * Math.Log(2))), exponent);
    }

    public static WideReal Broadcast(WideReal value) => value;

    public static WideReal FromWeight(WideReal weight) => weight;

    public static WideReal FromWeight(double weight) => new(weight);

    public static WideReal ToWideReal(WideReal value) => value;

    public static double ToDouble(WideReal value) => value.ToDouble();

    public static WideReal AddSum(WideReal total, WideReal lanes) => total + lanes;

    /// <summary>This times a power of two.</summary>
    public WideReal ScaleB(int exponent) => new(_mantissa, _exponent + exponent);

    public double ToDouble() => Math.ScaleB(_mantissa, _exponent);

    /// <summary>A normal power is put together from its bits, which is faster than scaling.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double PowerOfTwo(int exponent) => Math.Abs(exponent) < Bias
        ? BitConverter.Int64BitsToDouble((long)(exponent + Bias) << FractionBits)
        : Math.ScaleB(1, exponent);
}
