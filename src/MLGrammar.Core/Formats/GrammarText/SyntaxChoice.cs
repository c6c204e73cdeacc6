using System.Globalization;
using System.Text.RegularExpressions;
using MLGrammar.Text;

namespace MLGrammar.Formats.GrammarText;

/// <summary>Tells from all the lines of a grammar which syntax it is in, and names those that are not read.</summary>
internal static partial class SyntaxChoice
{
    [GeneratedRegex(@"^(?<head>\S+?)\s*--?>")]
    private static partial Regex Head { get; }

    /// <summary>A quoted word, or a weight in brackets.</summary>
    [GeneratedRegex("""(?<!\S)('[^']+'|"[^"]+")|\[\s*[-+.0-9][^\]]*\]""")]
    private static partial Regex NltkMark { get; }

    /// <summary>A name with features, such as <c>NP[NUM=?n]</c> or <c>V[+AUX]</c>.</summary>
    [GeneratedRegex(@"^[^'""#]*\w\[\s*([^\]'""]*=|[+-]?[A-Za-z]+\s*[,\]](?<!NaN\]|[Ii]nf\w*\]))")]
    private static partial Regex Features { get; }

    /// <param name="lines">The lines that are not blank, comments or directives. There is at least one.</param>
    /// <param name="source">The source, for errors.</param>
    /// <param name="isPrinted">Whether the text starts as NLTK prints a grammar.</param>
    public static IRuleSyntax For(List<(string Text, int Line)> lines, LineSource source, bool isPrinted)
    {
        var (first, firstLine) = lines[0];
        string[] fields = Tokenizers.SplitAtWhiteSpace(first);
        if (StartsWithWeight(fields))
        {
            if (!lines.Exists(line => line.Text.Contains("->", StringComparison.Ordinal)))
                throw source.Error(firstLine, Unread("a BitPar grammar, with counts and no arrows"));
            return new WeightFirstSyntax();
        }

        HashSet<string> heads = [.. lines.Select(line => Head.Match(line.Text).Groups["head"].Value)];
        if (isPrinted || heads.Any(PrintedSyntax.IsOnlyPrinted))
            return new PrintedSyntax();
        if (lines.Find(line => Features.IsMatch(line.Text)) is { Text: not null } featured)
            throw source.Error(featured.Line, "this is a feature grammar; only context-free rules are read");

        bool hasMarks = lines.Exists(line => NltkMark.IsMatch(line.Text));
        if (!hasMarks && lines.TrueForAll(line => EndsWithNumber(line.Text, heads)))
            throw source.Error(firstLine, Unread("a Berkeley parser grammar, with a weight after each rule"));

        // Johnson's form lets a rule go without its weight, and has no quotes.
        bool hasLaterWeight = lines.Exists(line => StartsWithWeight(Tokenizers.SplitAtWhiteSpace(line.Text)));
        bool isJohnsons = hasLaterWeight ? !NltkMark.IsMatch(first) : !hasMarks && fields is [_, "-->", ..];
        return isJohnsons ? new WeightFirstSyntax() : new NltkSyntax(heads);
    }

    public static bool IsArrow(string field) => field is "->" or "-->";

    /// <summary>A number before an arrow is a symbol's name.</summary>
    public static bool StartsWithWeight(string[] fields) =>
        fields.Length >= 2 && !IsArrow(fields[1]) && IsNumber(fields[0]);

    /// <summary>A decimal comma counts here, so that it is later refused as a bad weight.</summary>
    private static bool IsNumber(string field) =>
        double.TryParse(field.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out _);

    private static bool EndsWithNumber(string text, HashSet<string> heads) =>
        Tokenizers.SplitAtWhiteSpace(text) is [_, "->", _, .., var last] && IsNumber(last) && !heads.Contains(last);

    private static string Unread(string what) =>
        $"this looks like {what}, whose words are in a lexicon file of their own. That form is not read; "
        + "write the rules and the lexicon in one file, as 0.5 S -> NP VP and 0.1 N -> dog";
}
