using System.Globalization;
using System.Text.RegularExpressions;

namespace MLGrammar.Formats.GrammarText;

/// <summary>Rules as NLTK prints them, which is not quite as it reads them.</summary>
/// <remarks>
/// A line has one rule, and a word is a Python string with its escapes. A symbol is anything else between spaces, so
/// the names of a treebank's grammar stand as they are: <c>S|&lt;NP-VP&gt;</c>, <c>''</c> and <c>#</c>.
/// </remarks>
internal sealed partial class PrintedSyntax : IRuleSyntax
{
    /// <summary>The line with which NLTK starts a printed grammar.</summary>
    [GeneratedRegex(@"^Grammar with \d+ productions \(start state = (?<start>\S+)\)$")]
    public static partial Regex Header { get; }

    [GeneratedRegex("""
        ^(?<head>\S+)\s+->
        (\s+( (?<item>u?'(\\.|[^\\'])+' | u?"(\\.|[^\\"])+") | \[(?<weight>[^\s\]]+)\]$ | (?<item>\S+) )(?!\S))*$
        """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Production { get; }

    [GeneratedRegex(@"\\(?:x(?<code>[0-9a-f]{2})|u(?<code>[0-9a-f]{4})|U(?<code>00(?:0[0-9a-f]|10)[0-9a-f]{4})|.)")]
    private static partial Regex Escape { get; }

    /// <summary>Whether a name can head a rule in this syntax, and in no other without weights.</summary>
    public static bool IsOnlyPrinted(string head) => head == "''" || head.Contains("|<", StringComparison.Ordinal);

    public IEnumerable<WrittenRule> Read(string text, int line)
    {
        Match rule = Production.Match(text);
        if (!rule.Success)
        {
            string found = InputFormatException.Excerpt(text);
            throw new FormatException($"expected a rule such as S -> A 'b' [0.5], but found {found}");
        }

        WrittenItem[] body = [.. rule.Groups["item"].Captures.Select(item => ToItem(item.Value))];
        double? weight = rule.Groups["weight"].Success ? Weights.Parse(rule.Groups["weight"].ValueSpan) : null;
        return [new WrittenRule(rule.Groups["head"].Value, body, weight, line)];
    }

    private static WrittenItem ToItem(string field)
    {
        // Python 2 marks a string with u.
        string literal = field.StartsWith('u') ? field[1..] : field;
        bool isWord = literal is ['\'', _, .., '\''] or ['"', _, .., '"'];
        return isWord
            ? new WrittenItem(Escape.Replace(literal[1..^1], Unescape), ItemKind.Word)
            : new WrittenItem(field, ItemKind.Symbol);
    }

    private static string Unescape(Match escape)
    {
        if (!escape.Groups["code"].Success)
            return escape.Value[1] switch { 'n' => "\n", 'r' => "\r", 't' => "\t", var same => $"{same}" };

        int code = int.Parse(escape.Groups["code"].ValueSpan, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
        return code <= char.MaxValue ? $"{(char)code}" : char.ConvertFromUtf32(code);
    }
}
