using System.Globalization;
using System.Text.RegularExpressions;

namespace MLGrammar.Text.Lexing;

/// <summary>Reads the regular expressions that a <see cref="TokenPattern"/> can hold, by recursive descent.</summary>
internal sealed partial class PatternReader(string text)
{
    /// <summary>Keeps every recursion over a pattern far from the end of the stack.</summary>
    private const int MaxDepth = 100;

    private int _position;

    [GeneratedRegex(@"\G\{(?<min>[0-9]{1,6})(?<range>,(?<max>[0-9]{0,6}))?\}")]
    private static partial Regex Counts { get; }

    private bool AtEnd => _position == text.Length;

    public TokenPattern Read()
    {
        try
        {
            // .NET finds what is malformed, so only what is unsupported is left to find here.
            _ = new Regex(text);
        }
        catch (RegexParseException error)
        {
            throw new ArgumentException(error.Message, error);
        }

        return ReadChoice(depth: 0);
    }

    private TokenPattern ReadChoice(int depth)
    {
        if (depth > MaxDepth)
            throw Unsupported($"groups nested over {MaxDepth} deep");

        List<TokenPattern> choices = [];
        do
        {
            List<TokenPattern> parts = [];
            while (!AtEnd && text[_position] is not ('|' or ')'))
                parts.Add(ReadRepetition(ReadAtom(depth)));
            choices.Add(TokenPattern.Sequence(parts));
        }
        while (Take("|"));
        return TokenPattern.Choice(choices);
    }

    private TokenPattern ReadRepetition(TokenPattern atom)
    {
        if (Take("?"))
            return atom.Repeat(0, 1);
        if (Take("*"))
            return atom.Repeat(0, null);
        if (Take("+"))
            return atom.Repeat(1, null);
        if (Counts.Match(text, _position) is not { Success: true } counts)
            return atom;

        _position += counts.Length;
        int min = int.Parse(counts.Groups["min"].ValueSpan, CultureInfo.InvariantCulture);
        if (!counts.Groups["range"].Success)
            return atom.Repeat(min, min);

        return atom.Repeat(min, int.TryParse(counts.Groups["max"].ValueSpan, out int max) ? max : null);
    }

    private TokenPattern ReadAtom(int depth)
    {
        if (Take("(?:") || Take("("))
        {
            TokenPattern group = ReadChoice(depth + 1);
            Take(")");
            return group;
        }

        if (Take("["))
            return TokenPattern.AnyOf(ReadSet());
        if (Take("."))
            return TokenPattern.AnyOf(CharacterSets.Complement([new CharacterRange('\n', '\n')]));
        if (text[_position] is '^' or '$')
            throw Unsupported("an anchor");
        if (text[_position] is '?')
            throw Unsupported("a lazy repetition or a special group");

        return TokenPattern.AnyOf(ReadCharacters());
    }

    private CharacterRange[] ReadSet()
    {
        bool isNegated = Take("^");
        List<CharacterRange> ranges = [];
        do
        {
            if (ranges.Count > 0 && Take("-["))
                throw Unsupported("a subtraction of sets");

            CharacterRange[] item = ReadCharacters();
            bool isRange = item is [var only] && only.First == only.Last
                && text.AsSpan(_position) is ['-', not (']' or '['), ..];
            if (isRange && Take("-"))
                item = [new CharacterRange(item[0].First, ReadCharacters()[0].Last)];
            ranges.AddRange(item);
        }
        while (!Take("]"));
        return isNegated ? CharacterSets.Complement(ranges) : [.. ranges];
    }

    /// <summary>Reads a character or an escape.</summary>
    private CharacterRange[] ReadCharacters()
    {
        if (AtEnd)
            throw Unsupported("an unclosed set");

        int start = _position++;
        if (text[start] != '\\')
            return [new CharacterRange(text[start], text[start])];

        char kind = text[_position++];
        if (kind is 'p' or 'P')
            _position = text.IndexOf('}', _position) + 1;
        if (kind is 'd' or 'D' or 'w' or 'W' or 's' or 'S' or 'p' or 'P')
            return Matching(new Regex(text[start.._position]));

        char character = kind switch
        {
            'x' => ReadHexadecimal(digits: 2),
            'u' => ReadHexadecimal(digits: 4),
            'n' or 'r' or 't' or 'f' or 'v' or 'a' or 'e' => Regex.Unescape(text[start.._position])[0],
            _ when char.IsAsciiLetterOrDigit(kind) => throw Unsupported($@"\{kind}"),
            _ => kind,
        };
        return [new CharacterRange(character, character)];
    }

    private char ReadHexadecimal(int digits)
    {
        _position += digits;
        return (char)Convert.ToInt32(text[(_position - digits).._position], 16);
    }

    private static CharacterRange[] Matching(Regex set) => CharacterSets.Merge(
        from code in Enumerable.Range(0, char.MaxValue + 1)
        let character = (char)code
        where set.IsMatch([character])
        select new CharacterRange(character, character));

    private bool Take(string expected)
    {
        if (!text.AsSpan(_position).StartsWith(expected, StringComparison.Ordinal))
            return false;

        _position += expected.Length;
        return true;
    }

    private ArgumentException Unsupported(string what) =>
        new($"The pattern '{text}' has {what} near offset {_position}. "
            + "A lexer takes only characters, sets, groups, |, ?, *, + and {m,n}.");
}
