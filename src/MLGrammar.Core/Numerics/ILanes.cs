namespace MLGrammar.Numerics;

/// <summary>A semiring applied to <see cref="Count"/> values of <typeparamref name="T"/> at once. In a chart each lane is one span.</summary>
internal interface ILanes<TSelf, T>
    where TSelf : unmanaged, ILanes<TSelf, T>
    where T : unmanaged
{
    static abstract int Count { get; }

    /// <summary>Whether the processor has 32 registers of this size rather than 16.</summary>
    static abstract bool HasManyRegisters { get; }

    static abstract TSelf Zero { get; }

    bool IsZero { get; }

    static abstract TSelf operator +(TSelf left, TSelf right);

    static abstract TSelf operator *(TSelf left, TSelf right);

    static abstract TSelf MultiplyAdd(TSelf left, TSelf right, TSelf addend);

    static abstract TSelf Broadcast(T value);

    static abstract T FromWeight(WideReal weight);

    static abstract T FromWeight(double weight);

    static abstract WideReal ToWideReal(T value);

    static abstract double ToDouble(T value);

    /// <summary>Adds all the lanes to a scalar.</summary>
    static abstract T AddSum(T total, TSelf lanes);
}

/// <summary>Lanes of IEEE floating-point numbers, with the bit operations that power-of-two scaling needs.</summary>
internal interface IFloatLanes<TSelf, T> : ILanes<TSelf, T>
    where TSelf : unmanaged, IFloatLanes<TSelf, T>
    where T : unmanaged
{
    static abstract TSelf operator -(TSelf left, TSelf right);

    static abstract TSelf operator &(TSelf left, TSelf right);

    static abstract TSelf operator |(TSelf left, TSelf right);

    static abstract TSelf operator <<(TSelf value, int bits);

    static abstract TSelf operator >>>(TSelf value, int bits);

    static abstract TSelf Abs(TSelf value);

    static abstract TSelf Max(TSelf left, TSelf right);

    /// <summary>All bits set in the lanes where <paramref name="left"/> is at least <paramref name="right"/>.</summary>
    static abstract TSelf AtLeast(TSelf left, TSelf right);
}
