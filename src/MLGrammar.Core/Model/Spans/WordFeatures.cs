using System.Globalization;
using System.Runtime.CompilerServices;

namespace MLGrammar.Model.Spans;

/// <summary>Finds the rows of the embedding table whose sum is a token's vector. Immutable.</summary>
/// <remarks>
/// A token has one feature in each slot: its text, its shape, its prefixes, its suffixes and its clusters. A feature's
/// key is a 64-bit FNV-1a hash of the slot and the characters. Keys are saved, so the hash must never change. All the
/// words of a cluster have keys of their own and share a row.
/// </remarks>
internal sealed class WordFeatures
{
    public const int WordSlot = 0;
    public const int FirstClusterSlot = FirstSuffixSlot + MaxSuffix;
    public const int ClusterSlots = 2;
    public const int Slots = FirstClusterSlot + ClusterSlots;

    /// <summary>In place of a row, for a feature that the table lacks.</summary>
    public const int Absent = -1;

    /// <summary>The rows for the places before and after a sentence, which come before those of features.</summary>
    public const int StartRow = 0;
    public const int EndRow = 1;
    public const int ReservedRows = 2;

    private const int ShapeSlot = 1;
    private const int FirstPrefixSlot = 2;
    private const int MaxPrefix = 3;
    private const int FirstSuffixSlot = FirstPrefixSlot + MaxPrefix;
    private const int MaxSuffix = 4;

    /// <summary>A shape is the kinds of a token's first few runs of like characters.</summary>
    private const int MaxShapeRuns = 4;

    private const long HashBasis = unchecked((long)0xCBF29CE484222325);
    private const long HashPrime = 0x100000001B3;

    private readonly Dictionary<long, int> _rows;

    public WordFeatures(Dictionary<long, int> rows)
    {
        _rows = rows;
        RowCount = rows.Values.Append(EndRow).Max() + 1;
    }

    public IReadOnlyDictionary<long, int> Rows => _rows;

    public int RowCount { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static long Key(ReadOnlySpan<char> token, int slot)
    {
        long hash = Mix(HashBasis, slot);
        if (slot == ShapeSlot)
            return MixShape(hash, token);

        foreach (char character in PartOf(token, slot))
            hash = Mix(hash, char.ToLowerInvariant(character));
        return hash;
    }

    /// <summary>Writes a row, or <see cref="Absent"/>, for each slot.</summary>
    public void Find(ReadOnlySpan<char> token, Span<int> rows)
    {
        for (int slot = 0; slot < Slots; slot++)
            rows[slot] = _rows.TryGetValue(Key(token, slot), out int row) ? row : Absent;
    }

    private static long Mix(long hash, int value) => unchecked((hash ^ value) * HashPrime);

    private static ReadOnlySpan<char> PartOf(ReadOnlySpan<char> token, int slot) => slot switch
    {
        WordSlot or >= FirstClusterSlot => token,
        >= FirstSuffixSlot => token[^Math.Min(token.Length, slot - FirstSuffixSlot + 1)..],
        _ => token[..Math.Min(token.Length, slot - FirstPrefixSlot + 1)],
    };

    private static long MixShape(long hash, ReadOnlySpan<char> token)
    {
        int runs = 0;
        for (int index = 0; index < token.Length && runs < MaxShapeRuns; index++)
        {
            char kind = KindOf(token[index]);
            if (index > 0 && kind == KindOf(token[index - 1]))
                continue;

            hash = Mix(hash, kind);
            runs++;
        }

        return hash;
    }

    /// <summary>Japanese has no capitals, but its scripts say as much about a word.</summary>
    private static char KindOf(char character) => char.GetUnicodeCategory(character) switch
    {
        _ when character is >= '\u3040' and <= '\u309F' => 'h',
        _ when character is >= '\u30A0' and <= '\u30FF' => 'k',
        UnicodeCategory.UppercaseLetter or UnicodeCategory.TitlecaseLetter => 'A',
        UnicodeCategory.LowercaseLetter or UnicodeCategory.NonSpacingMark => 'a',
        UnicodeCategory.OtherLetter or UnicodeCategory.SpacingCombiningMark or UnicodeCategory.Surrogate => 'x',
        UnicodeCategory.DecimalDigitNumber => '0',
        _ => character,
    };
}
