using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace MLGrammar.Formats;

/// <summary>The syntax of one line in NLTK's form: <c>S -> 'a' S 'b' [0.4] | 'c' [0.6]</c>.</summary>
/// <remarks>
/// NLTK cannot spell a word that holds both kinds of quote; here the enclosing one is doubled. Each Take method reads
/// something from the front of a text, and leaves the rest. A fault is a <see cref="FormatException"/>, to which the
/// caller adds the line.
/// </remarks>
internal static partial class NltkSyntax
{
    private const string Arrow = "->";

    /// <summary>The names that NLTK accepts for a symbol.</summary>
    [GeneratedRegex(@"^[\w/][\w/^<>-]*\z")]
    public static partial Regex SymbolName { get; }

    /// <summary>The shortest digits that read back exactly, with no exponent, which NLTK does not accept.</summary>
    public static string FormatWeight(double weight)
    {
        string sign = weight < 0 ? "-" : "";
        string magnitude = Math.Abs(weight).ToString("R", CultureInfo.InvariantCulture);
        if (magnitude.Split('E') is not [var mantissa, var power])
            return sign + magnitude;

        string digits = mantissa.Replace(".", "", StringComparison.Ordinal);
        int exponent = int.Parse(power, CultureInfo.InvariantCulture);
        if (exponent >= 0)
            return sign + digits.PadRight(exponent + 1, '0');

        string leadingZeros = new('0', -exponent - 1);
        return $"{sign}0.{leadingZeros}{digits}";
    }

    public static double ParseWeight(ReadOnlySpan<char> text)
    {
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double weight);
        if (!isNumber || !double.IsFinite(weight))
        {
            string found = InputFormatException.Excerpt(text);
            throw new FormatException($"the weight {found} is not a finite number such as 0.25 or 1e-5");
        }

        return weight;
    }

    /// <summary>Reads <c>head -> alternatives</c>, or <c>| alternatives</c> that continue the previous head.</summary>
    public static List<WrittenRule> ReadLine(ReadOnlySpan<char> text, string? previousHead, int line)
    {
        string head = TakeHead(ref text, previousHead);
        var rules = new List<WrittenRule>();
        while (true)
        {
            WrittenItem[] body = TakeBody(ref text);
            double? weight = TakeWeight(ref text);
            rules.Add(new WrittenRule(head, body, weight, line));
            if (!text.StartsWith('|'))
                return rules;

            text = text[1..];
        }
    }

    private static string TakeHead(ref ReadOnlySpan<char> text, string? previousHead)
    {
        if (text[0] == '|' && previousHead is not null)
        {
            text = text[1..];
            return previousHead;
        }

        int arrow = text.IndexOf(Arrow, StringComparison.Ordinal);
        if (arrow < 0)
        {
            string found = InputFormatException.Excerpt(text);
            throw new FormatException($"expected a rule such as S -> A 'b' [0.5], but there is no '->' in {found}");
        }

        // The arrow may also be written -->.
        ReadOnlySpan<char> left = text[..arrow];
        string[] names = Tokenizers.SplitAtWhiteSpace((left.EndsWith('-') ? left[..^1] : left).ToString());
        if (names.Length != 1 || IsQuote(names[0][0]))
        {
            string found = InputFormatException.Excerpt(left.Trim());
            throw new FormatException($"expected one symbol before '->', but found {found}");
        }

        text = text[(arrow + Arrow.Length)..];
        return names[0];
    }

    private static WrittenItem[] TakeBody(ref ReadOnlySpan<char> text)
    {
        var body = new List<WrittenItem>();
        text = text.TrimStart();
        while (!EndsAlternative(text) && text[0] != '[')
        {
            if (IsQuote(text[0]))
                body.Add(new WrittenItem(TakeWord(ref text), ItemKind.Word));
            else
                body.Add(new WrittenItem(TakeSymbol(ref text), ItemKind.Symbol));

            text = text.TrimStart();
        }

        return [.. body];
    }

    /// <summary>Takes the weight that ends an alternative, if there is one.</summary>
    private static double? TakeWeight(ref ReadOnlySpan<char> text)
    {
        if (!text.StartsWith('['))
            return null;

        int close = text.IndexOf(']');
        if (close < 0)
            throw new FormatException("a '[' is never closed");

        double weight = ParseWeight(text[1..close]);
        text = text[(close + 1)..].TrimStart();
        if (!EndsAlternative(text))
        {
            string found = InputFormatException.Excerpt(text);
            throw new FormatException($"expected '|' or the end of the line after a weight, but found {found}");
        }

        return weight;
    }

    private static string TakeSymbol(ref ReadOnlySpan<char> text)
    {
        int end = 1;
        while (end < text.Length && !IsDelimiter(text[end]))
            end++;

        string name = text[..end].ToString();
        text = text[end..];
        return name;
    }

    /// <summary>A doubled quote is an escape only in a word with both kinds. To NLTK, 'b''c' is two words.</summary>
    private static string TakeWord(ref ReadOnlySpan<char> text)
    {
        char otherQuote = text[0] == '"' ? '\'' : '"';
        ReadOnlySpan<char> rest = text;
        string word = TakeQuoted(ref rest, allowDoubled: true);
        if (!word.Contains(otherQuote))
            return TakeQuoted(ref text, allowDoubled: false);

        text = rest;
        return word;
    }

    private static string TakeQuoted(ref ReadOnlySpan<char> text, bool allowDoubled)
    {
        char quote = text[0];
        var word = new StringBuilder();
        ReadOnlySpan<char> rest = text[1..];
        while (!rest.IsEmpty)
        {
            if (StartsWithEscapedQuote(rest, quote, allowDoubled))
            {
                word.Append(quote);
                rest = rest[2..];
            }
            else if (rest[0] != quote)
            {
                word.Append(rest[0]);
                rest = rest[1..];
            }
            else
            {
                if (word.Length == 0)
                    throw new FormatException("a word is empty; rules cannot derive the empty string");

                text = rest[1..];
                return word.ToString();
            }
        }

        throw new FormatException($"the quote that starts {InputFormatException.Excerpt(text[1..])} is never closed");
    }

    private static bool StartsWithEscapedQuote(ReadOnlySpan<char> text, char quote, bool allowDoubled)
    {
        if (text.Length < 2 || text[1] != quote)
            return false;
        if (text[0] == quote)
            return allowDoubled;

        // A backslash before a closing quote is the word's own last character, as it is to NLTK.
        bool wordGoesOn = text.Length > 2 && text[2] != quote && !IsDelimiter(text[2]);
        return text[0] == '\\' && wordGoesOn;
    }

    /// <summary>Whether the line ends here, or a comment or the next alternative starts.</summary>
    private static bool EndsAlternative(ReadOnlySpan<char> text) => text.IsEmpty || text[0] is '|' or '#';

    private static bool IsQuote(char character) => character is '\'' or '"';

    private static bool IsDelimiter(char character) => char.IsWhiteSpace(character) || character is '|' or '[';
}
