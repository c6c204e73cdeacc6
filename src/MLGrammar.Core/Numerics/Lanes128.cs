using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace MLGrammar.Numerics;

/// <summary>Real arithmetic on 128-bit vectors.</summary>
/// <remarks>.NET has no public interface over its vector types, so each width is spelled out.</remarks>
internal readonly struct Lanes128<T>(Vector128<T> vector) : IFloatLanes<Lanes128<T>, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Vector128<T> _vector = vector;

    public static int Count => Vector128<T>.Count;

    public static bool HasManyRegisters => Avx512F.VL.IsSupported || AdvSimd.Arm64.IsSupported;

    public static Lanes128<T> Zero => new(Vector128<T>.Zero);

    public bool IsZero => _vector == Vector128<T>.Zero;

    public static Lanes128<T> operator +(Lanes128<T> left, Lanes128<T> right) => new(left._vector + right._vector);

    public static Lanes128<T> operator -(Lanes128<T> left, Lanes128<T> right) => new(left._vector - right._vector);

    public static Lanes128<T> operator *(Lanes128<T> left, Lanes128<T> right) => new(left._vector * right._vector);

    public static Lanes128<T> operator &(Lanes128<T> left, Lanes128<T> right) => new(left._vector & right._vector);

    public static Lanes128<T> operator |(Lanes128<T> left, Lanes128<T> right) => new(left._vector | right._vector);

    public static Lanes128<T> operator <<(Lanes128<T> value, int bits) => new(value._vector << bits);

    public static Lanes128<T> operator >>>(Lanes128<T> value, int bits) => new(value._vector >>> bits);

    /// <remarks>The fused operation has no generic form. The JIT keeps only the branch for T.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128<T> MultiplyAdd(Lanes128<T> left, Lanes128<T> right, Lanes128<T> addend) =>
        typeof(T) == typeof(float)
            ? new(Vector128.MultiplyAddEstimate(
                left._vector.AsSingle(), right._vector.AsSingle(), addend._vector.AsSingle()).As<float, T>())
            : new(Vector128.MultiplyAddEstimate(
                left._vector.AsDouble(), right._vector.AsDouble(), addend._vector.AsDouble()).As<double, T>());

    public static Lanes128<T> Broadcast(T value) => new(Vector128.Create(value));

    public static Lanes128<T> Abs(Lanes128<T> value) => new(Vector128.Abs(value._vector));

    public static Lanes128<T> Max(Lanes128<T> left, Lanes128<T> right) =>
        new(Vector128.MaxNative(left._vector, right._vector));

    public static Lanes128<T> AtLeast(Lanes128<T> left, Lanes128<T> right) =>
        new(Vector128.GreaterThanOrEqual(left._vector, right._vector));

    public static T FromWeight(WideReal weight) => T.CreateTruncating(weight.ToDouble());

    public static T FromWeight(double weight) => T.CreateTruncating(weight);

    public static WideReal ToWideReal(T value) => new(double.CreateTruncating(value));

    public static double ToDouble(T value) => double.CreateTruncating(value);

    public static T AddSum(T total, Lanes128<T> lanes) => total + Vector128.Sum(lanes._vector);
}
