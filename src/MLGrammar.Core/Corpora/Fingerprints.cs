namespace MLGrammar.Corpora;

/// <summary>
/// A string, known by its length and a 61-bit hash. Among a million strings, two share one with a chance under 1e-6.
/// </summary>
internal readonly record struct SubstringKey(ulong Hash, int Length);

/// <summary>The strings before and after a hole. The default is the empty context of a whole sentence.</summary>
internal readonly record struct ContextKey(SubstringKey Before, SubstringKey After)
{
    public int Length => Before.Length + After.Length;
}

/// <summary>Names any substring or context of a sentence in constant time (Karp and Rabin 1987).</summary>
/// <remarks>
/// A string's hash is its words read as the digits of a number in base <see cref="Radix"/>, modulo a prime. So the hash
/// of the words from i to j is prefix(j) − prefix(i) · Radix^(j − i).
/// </remarks>
internal sealed class Fingerprints
{
    private const int ModulusBits = 61;

    /// <summary>A Mersenne prime, so that a product can be reduced without a division.</summary>
    private const ulong Modulus = (1UL << ModulusBits) - 1;

    /// <summary>A large number below the modulus. It is fixed, so that hashes agree between runs.</summary>
    private const ulong Radix = 0x0E37_79B9_7F4A_7C15;

    private readonly ulong[] _prefixHashes;
    private readonly ulong[] _radixPowers;

    public Fingerprints(ReadOnlySpan<int> words)
    {
        _prefixHashes = new ulong[words.Length + 1];
        _radixPowers = new ulong[words.Length + 1];
        _radixPowers[0] = 1;
        for (int index = 0; index < words.Length; index++)
        {
            _prefixHashes[index + 1] = Reduce(Multiply(_prefixHashes[index], Radix) + (ulong)words[index]);
            _radixPowers[index + 1] = Multiply(_radixPowers[index], Radix);
        }
    }

    public int Length => _prefixHashes.Length - 1;

    public static SubstringKey Of(ReadOnlySpan<int> words) => new Fingerprints(words).Within(0, words.Length);

    public static SubstringKey OfWord(int word) => new((ulong)word, 1);

    public SubstringKey Within(int start, int end)
    {
        int length = end - start;
        ulong shiftedPrefix = Multiply(_prefixHashes[start], _radixPowers[length]);
        return new SubstringKey(Reduce(_prefixHashes[end] + Modulus - shiftedPrefix), length);
    }

    public ContextKey Around(int start, int end) => new(Within(0, start), Within(end, Length));

    /// <summary>
    /// Since 2^61 leaves a remainder of 1, the bits above the lowest 61 can simply be added to those.
    /// </summary>
    private static ulong Multiply(ulong left, ulong right)
    {
        ulong high = Math.BigMul(left, right, out ulong low);
        ulong lowerBits = low & Modulus;
        ulong upperBits = (high << (64 - ModulusBits)) | (low >> ModulusBits);
        return Reduce(lowerBits + upperBits);
    }

    /// <summary>The remainder of a value that is under twice the modulus.</summary>
    private static ulong Reduce(ulong value) => value >= Modulus ? value - Modulus : value;
}
