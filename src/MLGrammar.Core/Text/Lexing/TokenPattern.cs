using MLGrammar.Text.Lexing;

namespace MLGrammar;

/// <summary>
/// A regular expression in parsed form: character sets, sequences, choices and repetitions. Immutable and thread-safe.
/// </summary>
/// <remarks>
/// Characters are UTF-16 code units, as in .NET. So a set that holds every surrogate, as <c>[^"]</c> does, matches
/// any character outside the basic plane in two steps.
/// </remarks>
public sealed class TokenPattern
{
    private TokenPattern(TokenPatternKind kind) => Kind = kind;

    /// <summary>Gets what it matches.</summary>
    public TokenPatternKind Kind { get; }

    /// <summary>Gets the characters of a set, in order. No two ranges touch.</summary>
    public IReadOnlyList<CharacterRange> Ranges { get; private init; } = [];

    /// <summary>Gets the parts of a sequence or a choice, or the one part that is repeated.</summary>
    public IReadOnlyList<TokenPattern> Parts { get; private init; } = [];

    /// <summary>Gets the fewest times that a repetition's part occurs.</summary>
    public int Min { get; private init; }

    /// <summary>Gets the most times that a repetition's part occurs; null if there is no limit.</summary>
    public int? Max { get; private init; }

    /// <summary>
    /// Reads a .NET regular expression made of characters, sets, groups, <c>|</c>, <c>?</c>, <c>*</c>, <c>+</c> and
    /// <c>{m,n}</c>.
    /// </summary>
    /// <exception cref="ArgumentException">It is malformed, or uses anything else, such as an anchor.</exception>
    public static TokenPattern Parse(string pattern)
    {
        ArgumentNullException.ThrowIfNull(pattern);
        return new PatternReader(pattern).Read();
    }

    /// <summary>Matches one character that is in any of the ranges.</summary>
    /// <exception cref="ArgumentException">There is no range, or one runs backwards.</exception>
    public static TokenPattern AnyOf(params IEnumerable<CharacterRange> ranges)
    {
        CharacterRange[] merged = CharacterSets.Merge(ranges);
        if (merged.Length == 0)
            throw new ArgumentException("A set of characters cannot be empty.");

        return new(TokenPatternKind.Characters) { Ranges = merged.AsReadOnly() };
    }

    /// <summary>Matches exactly a text.</summary>
    public static TokenPattern Literal(string text) =>
        Sequence(text.Select(character => AnyOf(new CharacterRange(character, character))));

    /// <summary>Matches each part in turn.</summary>
    public static TokenPattern Sequence(params IEnumerable<TokenPattern> parts) =>
        Combine(TokenPatternKind.Sequence, parts);

    /// <summary>Matches any one of the parts.</summary>
    /// <exception cref="ArgumentException">There is no part.</exception>
    public static TokenPattern Choice(params IEnumerable<TokenPattern> parts)
    {
        TokenPattern[] all = [.. parts];
        if (all.Length == 0)
            throw new ArgumentException("A choice needs at least one part.");

        return Combine(TokenPatternKind.Choice, all);
    }

    /// <summary>Matches this pattern several times in a row.</summary>
    /// <param name="min">The fewest times.</param>
    /// <param name="max">The most times, or null for no limit.</param>
    public TokenPattern Repeat(int min, int? max)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(min);
        ArgumentOutOfRangeException.ThrowIfLessThan(max ?? min, min, nameof(max));
        if (min == 1 && max == 1)
            return this;

        return new(TokenPatternKind.Repetition) { Parts = [this], Min = min, Max = max };
    }

    /// <summary>Returns a regular expression that .NET, Python and <see cref="Parse"/> read alike.</summary>
    public override string ToString() => PatternWriter.Write(this);

    private static TokenPattern Combine(TokenPatternKind kind, IEnumerable<TokenPattern> parts)
    {
        TokenPattern[] flat = [.. parts.SelectMany(part => part.Kind == kind ? part.Parts : [part])];
        return flat is [var only] ? only : new(kind) { Parts = flat.AsReadOnly() };
    }
}
