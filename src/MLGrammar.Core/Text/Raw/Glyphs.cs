using System.Globalization;
using System.Text;

namespace MLGrammar.Text.Raw;

/// <summary>A text as the characters that a reader sees, so that no cut falls inside an accent or an emoji.</summary>
/// <remarks>Every index counts those characters. Outside the text there is white space.</remarks>
internal sealed class Glyphs
{
    // The kinds of character. They are characters themselves, so that "a-0" can name a hyphen's context.
    public const char Letter = 'a';
    public const char Digit = '0';
    public const char Mark = '.';
    public const char Space = ' ';

    /// <summary>Stands for every symbol outside the Basic Multilingual Plane; most are emoji.</summary>
    private const char AnyPicture = '☺';

    private readonly string _text;
    private readonly List<int> _starts = [];
    private readonly List<char> _kinds = [];

    public Glyphs(string text)
    {
        _text = text;
        for (int start = 0; start < text.Length; start += LengthAt(text, start))
        {
            _starts.Add(start);
            _kinds.Add(KindAt(text, start));
        }

        _starts.Add(text.Length);
    }

    public int Count => _kinds.Count;

    /// <summary>The plain form of a character, without its accents.</summary>
    public char this[int index]
    {
        get
        {
            if (Kind(index) == Space)
                return Space;

            char first = _text[_starts[index]];
            return char.IsSurrogate(first) && IsMark(index) ? AnyPicture : PlainSpelling.Of(first);
        }
    }

    public char Kind(int index) => index >= 0 && index < Count ? _kinds[index] : Space;

    /// <summary>Whether a character is punctuation or a symbol.</summary>
    public bool IsMark(int index) => Kind(index) == Mark;

    public bool IsLetterOrDigit(int index) => Kind(index) is Letter or Digit;

    public string Text(int start, int end) => _text[_starts[start].._starts[end]];

    /// <summary>One plain character for each of a range.</summary>
    public char[] Plain(int start, int end) => [.. Enumerable.Range(start, end - start).Select(index => this[index])];

    public Token Token(int start, int end) => new(Text(start, end), _starts[start]);

    /// <summary>The index of the first character that starts at or after an offset in the text.</summary>
    public int IndexAt(int offset)
    {
        int index = _starts.BinarySearch(offset);
        return index >= 0 ? index : ~index;
    }

    /// <summary>White space stands alone, even before an accent, as it does for every other tokenizer.</summary>
    private static int LengthAt(string text, int start)
    {
        if (char.IsWhiteSpace(text[start]))
            return 1;

        int length = StringInfo.GetNextTextElementLength(text, start);
        for (int index = 1; index < length; index++)
        {
            if (char.IsWhiteSpace(text[start + index]))
                return index;
        }

        return length;
    }

    private static char KindAt(string text, int start)
    {
        char plain = PlainSpelling.Of(text[start]);
        if (char.IsWhiteSpace(plain))
            return Space;
        if (!Rune.TryCreate(plain, out Rune rune) && !Rune.TryGetRuneAt(text, start, out rune))
            return Letter;
        if (Rune.IsDigit(rune))
            return Digit;

        return Rune.IsPunctuation(rune) || Rune.IsSymbol(rune) ? Mark : Letter;
    }
}
