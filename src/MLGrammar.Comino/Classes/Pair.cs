namespace MLGrammar.Comino.Classes;

internal static class Pair
{
    /// <summary>A key that differs for each pair. The odd factor spreads the bits, because a long hashes to the XOR of its halves.</summary>
    public static long Key(int first, int second) => unchecked((((long)first << 32) | (uint)second) * (long)0x9E3779B97F4A7C15);
}
