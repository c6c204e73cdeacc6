using System.Text.RegularExpressions;

namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>
/// Cuts examples into words, numbers and marks, and into quotes, comments and tags if they have those.
/// </summary>
internal static class RoughSplitter
{
    public const string BlockComment = @"/\*(?:[^*]|\*+[^*/])*\*+/";

    /// <summary>A quotation mark may be left over, as an apostrophe is, once for so many pairs.</summary>
    private const int PairsPerStrayQuote = 10;

    /// <summary>Fewer lines of prose after a mark may be chance.</summary>
    private const int MinComments = 2;

    private const string Word = @"[\p{L}_][\p{L}\p{Mn}0-9_]*";
    private const string TagName = @"[\p{L}_][\w:.-]*";

    /// <summary>A fraction is no part of a longer chain of numbers and dots, such as a version or an address.</summary>
    private const string Number =
        @"(?:(?<![0-9]\.)(?>[0-9]+\.[0-9]+)(?!\.\w)|[0-9]+)(?:(?>[eE][-+]?[0-9]+)(?!\w))?";

    private static readonly string[] Quotes = ["\"", "'", "`"];
    private static readonly string[] CommentMarks = ["#", "//", ";", "--", "%"];

    public static Piece[][] Split(IReadOnlyList<string> examples)
    {
        List<(PieceKind Kind, string Pattern)> patterns =
        [
            (PieceKind.Word, Word),
            (PieceKind.Number, Number),
            (PieceKind.LineBreak, @"\r?\n"),
            (PieceKind.Mark, @"[\uD800-\uDBFF][\uDC00-\uDFFF]|[^ \t]"),
        ];
        if (examples.Any(example => Count(example, $"</{TagName}>") > 0))
            patterns.Insert(0, (PieceKind.Tag, $"</{TagName}>|<{TagName}|/>"));
        foreach (string mark in CommentMarks.Where(mark => StartsComments(mark, examples)))
            patterns.Insert(0, (PieceKind.Comment, $@"{Regex.Escape(mark)}[^\r\n]*"));
        if (examples.Sum(example => Count(example, @"(?:^|\s)/\*+\s")) >= MinComments)
            patterns.Insert(0, (PieceKind.Comment, BlockComment));

        Piece[][] pieces = Split(examples, patterns);
        foreach (string quote in Quotes)
        {
            // A backslash is first taken to escape what follows, and then to be a character like any other.
            string[] forms = [$@"{quote}(?:[^{quote}\\\n]|\\.)*{quote}", $@"{quote}[^{quote}\n]*{quote}"];
            foreach (string form in forms.Where(_ => pieces.Any(all => all.Any(piece => piece.Text == quote))))
            {
                Piece[][] quoted = Split(examples, [(PieceKind.Quoted, form), .. patterns]);
                if (!AreQuotes(quote, quoted))
                    continue;

                patterns.Insert(0, (PieceKind.Quoted, form));
                pieces = quoted;
                break;
            }
        }

        return pieces;
    }

    /// <summary>The mark that starts a comment.</summary>
    public static string MarkOf(Piece comment) =>
        Array.Find(CommentMarks, mark => comment.Text.StartsWith(mark, StringComparison.Ordinal)) ?? "/*";

    private static Piece[][] Split(IReadOnlyList<string> examples, List<(PieceKind Kind, string Pattern)> patterns)
    {
        var any = new Regex(string.Join('|', patterns.Select(entry => $"({entry.Pattern})")));
        return [.. examples.Select(text => Piece.Link(any.Matches(text).Select(match => ToPiece(text, match))))];

        Piece ToPiece(string example, Match match)
        {
            int group = Enumerable.Range(0, patterns.Count).First(index => match.Groups[index + 1].Success);
            return new Piece(patterns[group].Kind, example, match.Index, match.Length);
        }
    }

    private static bool AreQuotes(string quote, Piece[][] pieces)
    {
        IEnumerable<Piece> all = pieces.SelectMany(example => example);
        int pairs = all.Count(piece => piece.Kind == PieceKind.Quoted && piece.Text[0] == quote[0]);
        return pairs > PairsPerStrayQuote * all.Count(piece => piece.Text == quote);
    }

    /// <summary>
    /// Whether lines that start with a mark often go on with several words, and others do not start so.
    /// </summary>
    private static bool StartsComments(string mark, IReadOnlyList<string> examples)
    {
        string start = $@"(?m)^[ \t]*(?:{Regex.Escape(mark)})+";
        string[] longer = [.. examples.Where(example => example.TrimEnd().Contains('\n', StringComparison.Ordinal))];
        int prose = longer.Sum(example => Count(example, start + @" \p{L}+(?:[,:]? \p{L}+|\r?$)"));
        int lines = longer.Sum(example => Count(example, start + @"[ \t]*\w"));
        return prose >= MinComments && 4 * prose >= lines;
    }

    private static int Count(string example, string pattern) => Regex.Count(example, pattern);
}
