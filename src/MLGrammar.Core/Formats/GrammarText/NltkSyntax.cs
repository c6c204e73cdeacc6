using System.Text;

namespace MLGrammar.Formats.GrammarText;

/// <summary>The syntax of one line in NLTK's form: <c>S -> 'a' S 'b' [0.4] | 'c' [0.6]</c>.</summary>
/// <remarks>
/// NLTK cannot spell a word that holds both kinds of quote; here the enclosing one is doubled. Each Take method reads
/// something from the front of a text, and leaves the rest.
/// </remarks>
/// <param name="heads">The names that have rules anywhere in the file.</param>
internal sealed class NltkSyntax(HashSet<string> heads) : IRuleSyntax
{
    private const string Arrow = "->";

    private string? _previousHead;

    /// <summary>Reads <c>head -> alternatives</c>, or <c>| alternatives</c> that continue the previous head.</summary>
    public IEnumerable<WrittenRule> Read(string text, int line)
    {
        ReadOnlySpan<char> rest = text;
        _previousHead = TakeHead(ref rest, _previousHead);
        var rules = new List<WrittenRule>();
        while (true)
        {
            var (body, weight) = TakeAlternative(ref rest);
            rules.Add(new WrittenRule(_previousHead, body, weight, line));
            if (!rest.StartsWith('|'))
                return rules;

            rest = rest[1..];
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
        if (names is [var word] && IsQuote(word[0]))
            throw new FormatException("a word stands before '->', as in a dependency grammar; those are not read");
        if (names.Length != 1)
        {
            string found = InputFormatException.Excerpt(left.Trim());
            throw new FormatException($"expected one symbol before '->', but found {found}");
        }

        text = text[(arrow + Arrow.Length)..];
        return names[0];
    }

    /// <summary>As in NLTK, the weight may stand anywhere among the items.</summary>
    private (WrittenItem[] Body, double? Weight) TakeAlternative(ref ReadOnlySpan<char> text)
    {
        var body = new List<WrittenItem>();
        double? weight = null;
        for (text = text.TrimStart(); !EndsAlternative(text); text = text.TrimStart())
        {
            if (IsQuote(text[0]))
                body.Add(new WrittenItem(TakeWord(ref text), ItemKind.Word));
            else if (text[0] != '[')
                body.Add(new WrittenItem(TakeSymbol(ref text), ItemKind.Symbol));
            else if (weight is null)
                weight = TakeWeight(ref text);
            else
                throw new FormatException("an alternative has two weights; is a '|' missing?");
        }

        return ([.. body], weight);
    }

    private static double TakeWeight(ref ReadOnlySpan<char> text)
    {
        int close = text.IndexOf(']');
        if (close < 0)
            throw new FormatException("a '[' is never closed");

        double weight = Weights.Parse(text[1..close]);
        text = text[(close + 1)..];
        return weight;
    }

    private string TakeSymbol(ref ReadOnlySpan<char> text)
    {
        int end = 1;
        while (end < text.Length && !IsDelimiter(text[end]))
            end++;

        // A quote starts a word, as in A"b", unless it belongs to a name that has rules, such as N'.
        string name = text[..end].ToString();
        int quote = name.AsSpan().IndexOfAny('\'', '"');
        if (quote > 0 && !heads.Contains(name))
            name = name[..quote];
        if (name.Contains(Arrow, StringComparison.Ordinal) && !heads.Contains(name))
            throw new FormatException("there is a second '->'; give each rule a line of its own");

        text = text[name.Length..];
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
