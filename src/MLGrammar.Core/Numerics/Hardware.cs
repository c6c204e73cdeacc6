using System.Runtime.Intrinsics;

namespace MLGrammar.Numerics;

/// <summary>What the processor offers.</summary>
internal static class Hardware
{
    /// <summary>The widest vectors that the runtime accelerates. Every width gives right answers everywhere.</summary>
    public static VectorWidth BestWidth
    {
        get
        {
            if (Vector512.IsHardwareAccelerated)
                return VectorWidth.Bits512;
            return Vector256.IsHardwareAccelerated ? VectorWidth.Bits256 : VectorWidth.Bits128;
        }
    }
}
