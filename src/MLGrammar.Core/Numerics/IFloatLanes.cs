namespace MLGrammar.Numerics;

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

    /// <summary>All bits set in the lanes where left ≥ right, and none in the others.</summary>
    static abstract TSelf AtLeast(TSelf left, TSelf right);
}
