namespace MLGrammar.Numerics;

/// <summary>A semiring applied to <see cref="Count"/> values of <typeparamref name="T"/> at once.</summary>
/// <remarks>
/// In a chart each lane is one span. The members are static and the types are structs, so the JIT compiles a kernel
/// anew for each semiring and width, with no call left in it.
/// </remarks>
internal interface ILanes<TSelf, T>
    where TSelf : unmanaged, ILanes<TSelf, T>
    where T : unmanaged
{
    static abstract int Count { get; }

    /// <summary>Whether the processor has 32 registers of this size rather than 16.</summary>
    static abstract bool HasManyRegisters { get; }

    /// <summary>The identity of the semiring's addition, in every lane.</summary>
    static abstract TSelf Zero { get; }

    /// <summary>Whether every lane is <see cref="Zero"/>.</summary>
    bool IsZero { get; }

    static abstract TSelf operator +(TSelf left, TSelf right);

    static abstract TSelf operator *(TSelf left, TSelf right);

    static abstract TSelf MultiplyAdd(TSelf left, TSelf right, TSelf addend);

    static abstract TSelf Broadcast(T value);

    /// <summary>A weight as the semiring holds it, which may be as its logarithm.</summary>
    static abstract T FromWeight(WideReal weight);

    static abstract T FromWeight(double weight);

    /// <summary>The weight that one of the semiring's values stands for.</summary>
    static abstract WideReal ToWideReal(T value);

    static abstract double ToDouble(T value);

    /// <summary>Adds all the lanes to a scalar.</summary>
    static abstract T AddSum(T total, TSelf lanes);
}
