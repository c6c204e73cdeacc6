using static System.FormattableString;

namespace MLGrammar.Text.Lexing;

/// <summary>Writes a <see cref="TokenPattern"/> as a regular expression of printable ASCII.</summary>
internal static class PatternWriter
{
    private const string SpecialOutsideSets = @"\.[]{}()*+?|^$";
    private const string SpecialInSets = @"\[]^-";

    public static string Write(TokenPattern pattern) => pattern.Kind switch
    {
        TokenPatternKind.Characters => WriteSet(pattern.Ranges),
        TokenPatternKind.Choice => string.Join('|', pattern.Parts.Select(Write)),
        TokenPatternKind.Sequence => string.Concat(
            pattern.Parts.Select(part => Group(part, isNeeded: part.Kind == TokenPatternKind.Choice))),
        _ => Group(pattern.Parts[0], isNeeded: pattern.Parts[0].Kind != TokenPatternKind.Characters) + Counts(pattern),
    };

    private static string Group(TokenPattern part, bool isNeeded) => isNeeded ? $"(?:{Write(part)})" : Write(part);

    private static string Counts(TokenPattern repetition) => (repetition.Min, repetition.Max) switch
    {
        (0, 1) => "?",
        (0, null) => "*",
        (1, null) => "+",
        var (min, max) when min == max => Invariant($"{{{min}}}"),
        var (min, max) => Invariant($"{{{min},{max}}}"),
    };

    private static string WriteSet(IReadOnlyList<CharacterRange> ranges)
    {
        if (ranges is [var only] && only.First == only.Last)
            return Escape(only.First, SpecialOutsideSets);

        CharacterRange[] others = CharacterSets.Complement(ranges);
        bool isNegated = ranges[^1].Last == char.MaxValue && others.Length > 0;
        return isNegated ? $"[^{WriteRanges(others)}]" : $"[{WriteRanges(ranges)}]";
    }

    private static string WriteRanges(IEnumerable<CharacterRange> ranges) => string.Concat(
        ranges.Select(range => (range.Last - range.First) switch
        {
            0 => Escape(range.First, SpecialInSets),
            1 => Escape(range.First, SpecialInSets) + Escape(range.Last, SpecialInSets),
            _ => $"{Escape(range.First, SpecialInSets)}-{Escape(range.Last, SpecialInSets)}",
        }));

    private static string Escape(char character, string special) => character switch
    {
        '\n' => @"\n",
        '\r' => @"\r",
        '\t' => @"\t",
        < ' ' => Invariant($@"\x{(int)character:x2}"),
        > '~' => Invariant($@"\u{(int)character:x4}"),
        _ when special.Contains(character, StringComparison.Ordinal) => $@"\{character}",
        _ => character.ToString(),
    };
}
