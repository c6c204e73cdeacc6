namespace MLGrammar.Comino.Rules;

/// <summary>A rule of any shape, with about how often the sample uses it.</summary>
/// <remarks>An item of the body is a symbol, or else the complement of a word's index, which is negative.</remarks>
internal sealed record DraftRule(int Head, int[] Body, double Count)
{
    /// <summary>Whether the body is one word.</summary>
    public bool IsLexical => Body.Length == 1 && IsWord(Body[0]);

    public static bool IsWord(int item) => item < 0;

    /// <summary>The same rule with some items in place of the one at a position.</summary>
    public DraftRule ReplaceAt(int position, int[] items) =>
        this with { Body = [.. Body[..position], .. items, .. Body[(position + 1)..]] };
}
