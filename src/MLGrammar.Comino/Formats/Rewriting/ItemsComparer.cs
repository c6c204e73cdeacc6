namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>Compares sequences of items by what they hold.</summary>
internal sealed class ItemsComparer : IEqualityComparer<int[]>, IAlternateEqualityComparer<ReadOnlySpan<int>, int[]>
{
    /// <summary>A large prime. The search hashes millions of short sequences, for which this is the quickest.</summary>
    private const int Multiplier = 16_777_619;

    public static ItemsComparer Instance { get; } = new();

    public bool Equals(int[]? x, int[]? y) => x.AsSpan().SequenceEqual(y);

    public bool Equals(ReadOnlySpan<int> alternate, int[] other) => alternate.SequenceEqual(other);

    public int GetHashCode(int[] obj) => GetHashCode(obj.AsSpan());

    public int GetHashCode(ReadOnlySpan<int> alternate)
    {
        int hash = alternate.Length;
        foreach (int item in alternate)
            hash = unchecked((hash * Multiplier) + item);
        return hash;
    }

    public int[] Create(ReadOnlySpan<int> alternate) => [.. alternate];
}
