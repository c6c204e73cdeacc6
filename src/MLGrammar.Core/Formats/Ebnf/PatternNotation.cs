using MLGrammar.Text.Lexing;
using static System.FormattableString;

namespace MLGrammar.Formats.Ebnf;

/// <summary>
/// Writes a token's pattern with quoted characters and spaces between parts, as ANTLR and GBNF have it.
/// </summary>
/// <param name="quote">Writes a literal text.</param>
/// <param name="set">Writes a set from its ranges, and whether it is their complement.</param>
/// <param name="hasCounts">Whether the notation has <c>{m,n}</c>. If not, the copies are written out.</param>
internal sealed class PatternNotation(
    Func<string, string> quote, Func<IEnumerable<CharacterRange>, bool, string> set, bool hasCounts)
{
    public string Write(TokenPattern pattern) => pattern.Kind switch
    {
        TokenPatternKind.Characters => WriteSet(pattern.Ranges),
        TokenPatternKind.Choice => $"({string.Join(" | ", pattern.Parts.Select(Write))})",
        TokenPatternKind.Sequence => string.Join(' ', pattern.Parts.Select(Write)),
        _ => WriteRepetition(pattern),
    };

    /// <summary>The inside of a set, given how to write one character.</summary>
    public static string WriteRanges(IEnumerable<CharacterRange> ranges, Func<char, string> escape) => string.Concat(
        ranges.Select(range => escape(range.First) + (range.Last == range.First ? "" : $"-{escape(range.Last)}")));

    private string WriteSet(IReadOnlyList<CharacterRange> ranges)
    {
        if (ranges is [var only] && only.First == only.Last)
            return quote($"{only.First}");

        // A set that is open upwards is written by what it lacks, so that it holds whole characters beyond U+FFFF.
        CharacterRange[] others = CharacterSets.Complement(ranges);
        if (others.Length == 0)
            return ".";

        return ranges[^1].Last == char.MaxValue ? set(others, true) : set(ranges, false);
    }

    private string WriteRepetition(TokenPattern repetition)
    {
        TokenPattern part = repetition.Parts[0];
        bool isAtom = part.Kind is TokenPatternKind.Characters or TokenPatternKind.Choice;
        string atom = isAtom ? Write(part) : $"({Write(part)})";
        return (repetition.Min, repetition.Max) switch
        {
            (0, 1) => $"{atom}?",
            (0, null) => $"{atom}*",
            (1, null) => $"{atom}+",
            var (min, max) when hasCounts => Invariant($"{atom}{{{min},{max}}}"),
            (var min, null) => string.Join(' ', Enumerable.Repeat(atom, min)) + "+",
            (var min, int max) => string.Join(
                ' ', [.. Enumerable.Repeat(atom, min), .. Enumerable.Repeat($"{atom}?", max - min)]),
        };
    }
}
