using System.Text.RegularExpressions;

namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>
/// Learns the pattern of quoted strings: their characters, their escapes, and whether they can be empty.
/// </summary>
internal static partial class QuotePattern
{
    /// <summary>Strings with so many different marks are taken to allow any character.</summary>
    private const int MinMarksForAnyText = 4;

    private const string CommonMarks = "!#$%()*+,-./:;=>?@[]^_{|}~ ";
    private const string CommonEscapes = "\"'\\/bfnrt";
    private const string UnicodeEscape = "u[0-9A-Fa-f]{4}";

    private static readonly string[] Categories = [Alphabet.Lower, Alphabet.Upper, Alphabet.Digits, " ", "_", "-", "."];

    [GeneratedRegex(@"\\(?:" + UnicodeEscape + "|.)")]
    private static partial Regex Escape { get; }

    public static TokenPattern Learn(string[] strings, Probe probe)
    {
        char quote = strings[0][0];
        string[] contents = [.. strings.Distinct().Select(text => text[1..^1])];
        bool hasEscapes = contents.All(content => !Escape.Replace(content, "").EndsWith('\\'));
        string plain = string.Concat(contents.Select(content => hasEscapes ? Escape.Replace(content, "") : content));

        HashSet<char> allowed = Alphabet.Generalize(plain);
        bool seemsFree = allowed.Count(character => !char.IsAsciiLetterOrDigit(character)) >= MinMarksForAnyText;
        bool isFree = Allows(CommonMarks) ?? seemsFree;
        foreach (string category in Categories.Where(category => !isFree && !allowed.IsSupersetOf(category)))
        {
            if (Allows($"{plain.FirstOrDefault('a')}{category[^1]}") ?? allowed.Count == 0)
                allowed.UnionWith(category);
        }

        List<TokenPattern> choices =
            [isFree ? AnyText(quote, allowed, Allows) : Alphabet.AnyOf(allowed.DefaultIfEmpty('a'))];
        if (hasEscapes)
            choices.AddRange(Escapes(contents, text => isFree && Allows(text) == true));

        bool mayBeEmpty = contents.Contains("") || (Allows("") ?? isFree);
        TokenPattern mark = TokenPattern.Literal(quote.ToString());
        return TokenPattern.Sequence(mark, TokenPattern.Choice(choices).Repeat(mayBeEmpty ? 0 : 1, null), mark);

        bool? Allows(string content) => probe.Allows(quote + content + quote);
    }

    /// <summary>Any character but the quote, a backslash or a control, and such marks as markup reserves.</summary>
    private static TokenPattern AnyText(char quote, HashSet<char> seen, Func<string, bool?> allows)
    {
        IEnumerable<char> reserved = "<&".Where(mark => allows(mark.ToString()) == false);
        IEnumerable<char> barred =
            Enumerable.Range(0, ' ').Select(code => (char)code).Concat([quote, '\\', .. reserved]);
        return TokenPattern.Parse($"[^{string.Concat(barred.Except(seen).Select(mark => $@"\u{(int)mark:x4}"))}]");
    }

    private static IEnumerable<TokenPattern> Escapes(string[] contents, Func<string, bool> allows)
    {
        string[] seen = [.. contents.SelectMany(content => Escape.Matches(content)).Select(match => match.Value)];
        char[] letters =
        [
            .. seen.Where(escape => escape.Length == 2).Select(escape => escape[1]),
            .. CommonEscapes.Where(letter => allows($@"\{letter}")),
        ];
        if (letters.Length > 0)
            yield return TokenPattern.Sequence(TokenPattern.Literal(@"\"), Alphabet.AnyOf(letters));
        if (seen.Any(escape => escape.Length > 2) || allows(@"\u00e9"))
            yield return TokenPattern.Parse(@"\\" + UnicodeEscape);
    }
}
