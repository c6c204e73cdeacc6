using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace MLGrammar.Formats;

/// <summary>The syntax of one line in NLTK's form. NLTK cannot spell a word that holds both kinds of quote; here the enclosing one is doubled.</summary>
internal static partial class NltkSyntax
{
    private const string Delimiters = "|[";

    [GeneratedRegex(@"^[\w/][\w/^<>-]*\z")]
    public static partial Regex SymbolName { get; }

    /// <summary>The shortest digits that read back exactly, with no exponent, which NLTK does not accept.</summary>
    public static string Positional(double weight)
    {
        string[] parts = Math.Abs(weight).ToString("R", CultureInfo.InvariantCulture).Split('E');
        string sign = weight < 0 ? "-" : "";
        if (parts.Length == 1)
            return sign + parts[0];
        int exponent = int.Parse(parts[1], CultureInfo.InvariantCulture);
        string digits = parts[0].Replace(".", "", StringComparison.Ordinal);
        return sign + (exponent < 0 ? "0." + new string('0', -exponent - 1) + digits : digits.PadRight(exponent + 1, '0'));
    }

    public static double Weight(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double weight) && double.IsFinite(weight)
            ? weight
            : throw new FormatException($"the weight {InputFormatException.Excerpt(text)} is not a finite number such as 0.25 or 1e-5");

    /// <summary>Reads <c>head -> alternatives</c>, or <c>| alternatives</c> that continue the previous head.</summary>
    public static List<WrittenRule> ReadLine(ReadOnlySpan<char> text, string? previousHead, int line)
    {
        string head = TakeHead(ref text, previousHead);
        var rules = new List<WrittenRule>();
        var body = new List<WrittenItem>();
        double? weight = null;
        while (true)
        {
            text = text.TrimStart();
            if (text is [] or ['|' or '#', ..])
            {
                rules.Add(new(head, [.. body], weight, line));
                if (text is not ['|', ..])
                    return rules;
                (body, weight) = ([], null);
                text = text[1..];
            }
            else if (weight is not null)
            {
                throw new FormatException($"expected '|' or the end of the line after a weight, but found {InputFormatException.Excerpt(text)}");
            }
            else if (text[0] == '[')
            {
                int close = text.IndexOf(']');
                weight = close > 0 ? Weight(text[1..close]) : throw new FormatException("a '[' is never closed");
                text = text[(close + 1)..];
            }
            else
            {
                body.Add(text[0] is '\'' or '"' ? new(TakeWord(ref text), true) : new(TakeSymbol(ref text), false));
            }
        }
    }

    private static string TakeHead(ref ReadOnlySpan<char> text, string? previousHead)
    {
        if (text[0] == '|' && previousHead is not null)
        {
            text = text[1..];
            return previousHead;
        }

        int arrow = text.IndexOf("->", StringComparison.Ordinal);
        if (arrow < 0)
            throw new FormatException($"expected a rule such as S -> A 'b' [0.5], but there is no '->' in {InputFormatException.Excerpt(text)}");
        string[] head = Tokenizers.SplitAtWhiteSpace(text[..(arrow > 0 && text[arrow - 1] == '-' ? arrow - 1 : arrow)].ToString());
        if (head is not [[not ('\'' or '"'), ..]])
            throw new FormatException($"expected one symbol before '->', but found {InputFormatException.Excerpt(text[..arrow].Trim())}");
        text = text[(arrow + 2)..];
        return head[0];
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
        ReadOnlySpan<char> rest = text;
        string word = TakeWord(ref rest, allowDoubled: true);
        if (!word.Contains(text[0] == '"' ? '\'' : '"'))
            return TakeWord(ref text, allowDoubled: false);
        text = rest;
        return word;
    }

    private static string TakeWord(ref ReadOnlySpan<char> text, bool allowDoubled)
    {
        char quote = text[0];
        var word = new StringBuilder();
        for (int index = 1; index < text.Length; index++)
        {
            ReadOnlySpan<char> rest = text[index..];
            bool doubled = allowDoubled && rest.Length > 1 && rest[0] == quote && rest[1] == quote;

            // A backslash before a closing quote is the word's own last character, as it is to NLTK.
            bool escaped = rest.Length > 2 && rest[0] == '\\' && rest[1] == quote && rest[2] != quote && !IsDelimiter(rest[2]);
            if (rest[0] == quote && !doubled)
            {
                text = rest[1..];
                return word.Length > 0 ? word.ToString() : throw new FormatException("a word is empty; rules cannot derive the empty string");
            }

            word.Append(text[doubled || escaped ? ++index : index]);
        }

        throw new FormatException($"the quote that starts {InputFormatException.Excerpt(text[1..])} is never closed");
    }

    private static bool IsDelimiter(char character) => char.IsWhiteSpace(character) || Delimiters.Contains(character);
}
