using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace MLGrammar.Numerics;

/// <summary>Real arithmetic on 256-bit vectors.</summary>
/// <remarks>.NET has no public interface over its vector types, so each width is spelled out.</remarks>
internal readonly struct Lanes256<T>(Vector256<T> vector) : IFloatLanes<Lanes256<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector256<T> _vector = vector;

    public static int Count => Vector256<T>.Count;

    public static bool HasManyRegisters => Avx512F.VL.IsSupported;

    public static Lanes256<T> Zero => new(Vector256<T>.Zero);

    public bool IsZero => _vector == Vector256<T>.Zero;

    public static Lanes256<T> operator +(Lanes256<T> left, Lanes256<T> right) => new(left._vector + right._vector);

    public static Lanes256<T> operator -(Lanes256<T> left, Lanes256<T> right) => new(left._vector - right._vector);

    public static Lanes256<T> operator *(Lanes256<T> left, Lanes256<T> right) => new(left._vector * right._vector);

    public static Lanes256<T> operator &(Lanes256<T> left, Lanes256<T> right) => new(left._vector & right._vector);

    public static Lanes256<T> operator |(Lanes256<T> left, Lanes256<T> right) => new(left._vector | right._vector);

    public static Lanes256<T> operator <<(Lanes256<T> value, int bits) => new(value._vector << bits);

    public static Lanes256<T> operator >>>(Lanes256<T> value, int bits) => new(value._vector >>> bits);

    /// <remarks>The fused operation has no generic form. The JIT keeps only the branch for T.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256<T> MultiplyAdd(Lanes256<T> left, Lanes256<T> right, Lanes256<T> addend) =>
        typeof(T) == typeof(float)
            ? new(Vector256.MultiplyAddEstimate(
                left._vector.AsSingle(), right._vector.AsSingle(), addend._vector.AsSingle()).As<float, T>())
            : new(Vector256.MultiplyAddEstimate(
                left._vector.AsDouble(), right._vector.AsDouble(), addend._vector.AsDouble()).As<double, T>());

    public static Lanes256<T> Broadcast(T value) => new(Vector256.Create(value));

    public static Lanes256<T> Abs(Lanes256<T> value) => new(Vector256.Abs(value._vector));

    public static Lanes256<T> Max(Lanes256<T> left, Lanes256<T> right) =>
        new(Vector256.MaxNative(left._vector, right._vector));

    public static Lanes256<T> AtLeast(Lanes256<T> left, Lanes256<T> right) =>
        new(Vector256.GreaterThanOrEqual(left._vector, right._vector));

    public static T FromWeight(WideReal weight) => T.CreateTruncating(weight.ToDouble());

    public static T FromWeight(double weight) => T.CreateTruncating(weight);

    public static WideReal ToWideReal(T value) => new(double.CreateTruncating(value));

    public static double ToDouble(T value) => double.CreateTruncating(value);

    public static T AddSum(T total, Lanes256<T> lanes) => total + Vector256.Sum(lanes._vector);
}
