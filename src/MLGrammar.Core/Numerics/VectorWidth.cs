namespace MLGrammar.Numerics;

/// <summary>The size of a SIMD register.</summary>
internal enum VectorWidth
{
    Bits128 = 128,
    Bits256 = 256,
    Bits512 = 512,
}
