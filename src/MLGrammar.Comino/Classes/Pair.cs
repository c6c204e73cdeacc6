namespace MLGrammar.Comino.Classes;

/// <summary>Packs two numbers into one key for a hash table.</summary>
internal static class Pair
{
    /// <summary>2⁶⁴ over the golden ratio, the factor of Fibonacci hashing. It is odd, so it loses no bits.</summary>
    public const ulong HashFactor = 0x9E3779B97F4A7C15;

    /// <summary>
    /// A key that differs for each pair. The factor spreads the bits, because a long hashes to the XOR of its halves.
    /// </summary>
    public static long Key(int first, int second)
    {
        long packed = ((long)first << 32) | (uint)second;
        return unchecked(packed * (long)HashFactor);
    }
}
