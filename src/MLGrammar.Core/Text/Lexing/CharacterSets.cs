namespace MLGrammar.Text.Lexing;

/// <summary>Sets of characters, as ranges that are in order and do not touch.</summary>
internal static class CharacterSets
{
    public static CharacterRange[] Merge(IEnumerable<CharacterRange> ranges)
    {
        List<CharacterRange> merged = [];
        foreach (CharacterRange range in ranges.OrderBy(range => range.First))
        {
            if (range.Last < range.First)
                throw new ArgumentException("A range of characters runs backwards.");

            if (merged.Count == 0 || range.First > merged[^1].Last + 1)
                merged.Add(range);
            else if (range.Last > merged[^1].Last)
                merged[^1] = merged[^1] with { Last = range.Last };
        }

        return [.. merged];
    }

    public static CharacterRange[] Complement(IEnumerable<CharacterRange> ranges)
    {
        List<CharacterRange> gaps = [];
        int next = 0;
        foreach (CharacterRange range in Merge(ranges))
        {
            if (range.First > next)
                gaps.Add(new CharacterRange((char)next, (char)(range.First - 1)));
            next = range.Last + 1;
        }

        if (next <= char.MaxValue)
            gaps.Add(new CharacterRange((char)next, char.MaxValue));
        return [.. gaps];
    }

    /// <summary>The part of a set that lies within a range.</summary>
    public static CharacterRange[] Within(IEnumerable<CharacterRange> ranges, CharacterRange bounds) =>
    [
        .. from range in ranges
           let first = (char)Math.Max(range.First, bounds.First)
           let last = (char)Math.Min(range.Last, bounds.Last)
           where first <= last
           select new CharacterRange(first, last),
    ];
}
