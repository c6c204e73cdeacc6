using System.Numerics;

namespace MLGrammar.Numerics;

/// <summary>The Viterbi semiring over the logarithms of absolute weights, which cannot underflow.</summary>
/// <remarks>Its sum is the maximum, its product is the sum of the logarithms, and its zero is −∞.</remarks>
internal readonly struct MaxPlusLanes(Vector<double> logs) : ILanes<MaxPlusLanes, double>
{
    private readonly Vector<double> _logs = logs;

    public static int Count => Vector<double>.Count;

    public static bool HasManyRegisters => Lanes128<double>.HasManyRegisters;

    public static MaxPlusLanes Zero => Broadcast(double.NegativeInfinity);

    public bool IsZero => _logs == Zero._logs;

    public static MaxPlusLanes operator +(MaxPlusLanes left, MaxPlusLanes right) =>
        new(Vector.MaxNative(left._logs, right._logs));

    public static MaxPlusLanes operator *(MaxPlusLanes left, MaxPlusLanes right) => new(left._logs + right._logs);

    public static MaxPlusLanes MultiplyAdd(MaxPlusLanes left, MaxPlusLanes right, MaxPlusLanes addend) =>
        new(Vector.MaxNative(left._logs + right._logs, addend._logs));

    public static MaxPlusLanes Broadcast(double value) => new(new Vector<double>(value));

    public static double FromWeight(WideReal weight) => weight.LogMagnitude;

    public static double FromWeight(double weight) => Math.Log(Math.Abs(weight));

    public static WideReal ToWideReal(double value) => WideReal.Exp(value);

    public static double ToDouble(double value) => Math.Exp(value);

    public static double AddSum(double total, MaxPlusLanes lanes)
    {
        for (int lane = 0; lane < Count; lane++)
            total = Math.Max(total, lanes._logs[lane]);
        return total;
    }
}
