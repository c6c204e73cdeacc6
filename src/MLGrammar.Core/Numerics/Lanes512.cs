using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace MLGrammar.Numerics;

/// <summary>Real arithmetic on 512-bit vectors.</summary>
/// <remarks>.NET has no public interface over its vector types, so each width is spelled out.</remarks>
internal readonly struct Lanes512<T>(Vector512<T> vector) : IFloatLanes<Lanes512<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector512<T> _vector = vector;

    public static int Count => Vector512<T>.Count;

    public static bool HasManyRegisters => true;

    public static Lanes512<T> Zero => new(Vector512<T>.Zero);

    public bool IsZero => _vector == Vector512<T>.Zero;

    public static Lanes512<T> operator +(Lanes512<T> left, Lanes512<T> right) => new(left._vector + right._vector);

    public static Lanes512<T> operator -(Lanes512<T> left, Lanes512<T> right) => new(left._vector - right._vector);

    public static Lanes512<T> operator *(Lanes512<T> left, Lanes512<T> right) => new(left._vector * right._vector);

    public static Lanes512<T> operator &(Lanes512<T> left, Lanes512<T> right) => new(left._vector & right._vector);

    public static Lanes512<T> operator |(Lanes512<T> left, Lanes512<T> right) => new(left._vector | right._vector);

    public static Lanes512<T> operator <<(Lanes512<T> value, int bits) => new(value._vector << bits);

    public static Lanes512<T> operator >>>(Lanes512<T> value, int bits) => new(value._vector >>> bits);

    /// <remarks>The fused operation has no generic form. The JIT keeps only the branch for T.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512<T> MultiplyAdd(Lanes512<T> left, Lanes512<T> right, Lanes512<T> addend) =>
        typeof(T) == typeof(float)
            ? new(Vector512.MultiplyAddEstimate(
                left._vector.AsSingle(), right._vector.AsSingle(), addend._vector.AsSingle()).As<float, T>())
            : new(Vector512.MultiplyAddEstimate(
                left._vector.AsDouble(), right._vector.AsDouble(), addend._vector.AsDouble()).As<double, T>());

    public static Lanes512<T> Broadcast(T value) => new(Vector512.Create(value));

    public static Lanes512<T> Abs(Lanes512<T> value) => new(Vector512.Abs(value._vector));

    public static Lanes512<T> Max(Lanes512<T> left, Lanes512<T> right) =>
        new(Vector512.MaxNative(left._vector, right._vector));

    public static Lanes512<T> AtLeast(Lanes512<T> left, Lanes512<T> right) =>
        new(Vector512.GreaterThanOrEqual(left._vector, right._vector));

    public static T FromWeight(WideReal weight) => T.CreateTruncating(weight.ToDouble());

    public static T FromWeight(double weight) => T.CreateTruncating(weight);

    public static WideReal ToWideReal(T value) => new(double.CreateTruncating(value));

    public static double ToDouble(T value) => double.CreateTruncating(value);

    public static T AddSum(T total, Lanes512<T> lanes) => total + Vector512.Sum(lanes._vector);
}
