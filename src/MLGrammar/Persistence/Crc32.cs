namespace MLGrammar.Persistence;

/// <summary>The checksum of a zip entry.</summary>
internal static class Crc32
{
    /// <summary>The generator polynomial of the zip format, with its lowest power in the highest bit.</summary>
    private const uint Polynomial = 0xEDB88320;

    private static readonly uint[] Remainders = [.. Enumerable.Range(0, byte.MaxValue + 1).Select(RemainderOf)];

    /// <summary>Extends the checksum of some bytes over those that follow. That of no bytes is zero.</summary>
    public static uint Append(uint checksum, ReadOnlySpan<byte> bytes)
    {
        uint remainder = ~checksum;
        foreach (byte value in bytes)
            remainder = Remainders[(byte)(remainder ^ value)] ^ (remainder >> 8);
        return ~remainder;
    }

    private static uint RemainderOf(int value)
    {
        uint remainder = (uint)value;
        for (int bit = 0; bit < 8; bit++)
            remainder = (remainder >> 1) ^ ((remainder & 1) * Polynomial);
        return remainder;
    }
}
