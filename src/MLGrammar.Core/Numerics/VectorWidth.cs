using System.Runtime.Intrinsics;

namespace MLGrammar.Numerics;

internal enum VectorWidth
{
    Bits128 = 128,
    Bits256 = 256,
    Bits512 = 512,
}

internal static class Hardware
{
    /// <summary>The widest vectors that the runtime accelerates. Every width gives right answers everywhere.</summary>
    public static VectorWidth BestWidth =>
        Vector512.IsHardwareAccelerated ? VectorWidth.Bits512
        : Vector256.IsHardwareAccelerated ? VectorWidth.Bits256
        : VectorWidth.Bits128;
}
