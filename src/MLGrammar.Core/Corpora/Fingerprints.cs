namespace MLGrammar.Corpora;

/// <summary>A string, known by its length and a 61-bit hash. Among a million strings, two share one with a chance under 1e-6.</summary>
internal readonly record struct Inside(ulong Hash, int Length);

/// <summary>The strings before and after a hole. The default is the empty context of a whole sentence.</summary>
internal readonly record struct Context(Inside Before, Inside After)
{
    public int Length => Before.Length + After.Length;
}

/// <summary>Names any substring or context of a sentence in constant time (Karp and Rabin 1987).</summary>
internal sealed class Fingerprints
{
    private const ulong Modulus = (1UL << 61) - 1, Radix = 0x0E37_79B9_7F4A_7C15;

    private readonly ulong[] _prefixes, _powers;

    public Fingerprints(ReadOnlySpan<int> words)
    {
        (_prefixes, _powers) = (new ulong[words.Length + 1], new ulong[words.Length + 1]);
        _powers[0] = 1;
        for (int index = 0; index < words.Length; index++)
        {
            _prefixes[index + 1] = Reduce(Multiply(_prefixes[index], Radix) + (ulong)words[index]);
            _powers[index + 1] = Multiply(_powers[index], Radix);
        }
    }

    public int Length => _prefixes.Length - 1;

    public static Inside Of(ReadOnlySpan<int> words) => new Fingerprints(words).Within(0, words.Length);

    public static Inside OfWord(int word) => new((ulong)word, 1);

    public Inside Within(int start, int end) => new(Reduce(_prefixes[end] + Modulus - Multiply(_prefixes[start], _powers[end - start])), end - start);

    public Context Around(int start, int end) => new(Within(0, start), Within(end, Length));

    private static ulong Multiply(ulong left, ulong right)
    {
        ulong high = Math.BigMul(left, right, out ulong low);
        return Reduce((low & Modulus) + ((high << 3) | (low >> 61)));
    }

    private static ulong Reduce(ulong value) => value >= Modulus ? value - Modulus : value;
}
