using System.Text.RegularExpressions;
using MLGrammar.Text;

namespace MLGrammar.Trees;

/// <summary>Skips what stands between the trees of one file.</summary>
/// <remarks>
/// Comments and markup go silently. Other text goes with a warning, and only if its parentheses balance, because the
/// rest of a tree that was closed too early must still be refused.
/// </remarks>
/// <param name="source">The file.</param>
/// <param name="skipsProse">Whether to skip more than comments and markup, such as a sentence or its number.</param>
internal sealed partial class TreeGaps(LineSource source, bool skipsProse)
{
    /// <summary>After so many lines of prose and no tree, it is not a treebank.</summary>
    private const int MaxLinesBeforeTrees = 100;

    private (string Word, int Line)? _firstProse;
    private int _proseLines;
    private bool _sawTree;

    /// <summary>What ends the open block comment, if there is one.</summary>
    private string? _commentEnd;

    public bool SkipsProse => skipsProse;

    [GeneratedRegex(@"^#[0-9]+\s")]
    private static partial Regex NumberedComment { get; }

    /// <summary>The Penn Treebank's copyright notice is framed in *x*.</summary>
    [GeneratedRegex(@"^(#|%|;|//|\*x\*)")]
    private static partial Regex Comment { get; }

    [GeneratedRegex(@"^<[^<>]*>")]
    private static partial Regex Markup { get; }

    /// <summary>A name or score, up to a tab and a bracket or to two brackets that surely start a tree.</summary>
    [GeneratedRegex(@"^[^()]*?(\t(?=\()|\s(?=\((\p{Lu}[^\s()]*)?\s*\())")]
    private static partial Regex Caption { get; }

    [GeneratedRegex(@"^#[0-9]+\s+(?=\((\p{Lu}[^\s()]*)?\s*\()")]
    private static partial Regex TreeNumber { get; }

    /// <summary>Whether a trimmed line starts as a comment or markup does.</summary>
    public static bool IsAside(string line) => Comment.IsMatch(line) || Markup.IsMatch(line);

    /// <summary>Whether a line is like "#12 The sentence", which shows that the tree above it is over.</summary>
    public static bool StartsNumberedTree(string line) => NumberedComment.IsMatch(line);

    public static InputFormatException Outside(LineSource source, string word, int line) => source.Error(
        line, $"{InputFormatException.Excerpt(word)} stands outside any tree; a tree starts with '('");

    /// <summary>From a place outside any tree, finds the next one that is not to be skipped.</summary>
    public int Skip(string text, int start, int line)
    {
        ReadOnlySpan<char> rest = text.AsSpan(start);
        bool followsMarkup = false;
        while (true)
        {
            rest = SkipBlockComment(rest).TrimStart();
            if (rest is [] or ['(' or ')', ..])
                break;

            int length = AsideLength(rest);
            if (length == 0)
                length = followsMarkup ? rest.Length : ProseLength(rest, text.AsSpan(start..^rest.Length), start, line);
            if (length == 0)
                break;

            followsMarkup = rest[0] == '<';
            rest = rest[length..];
        }

        _sawTree |= rest.StartsWith('(');
        if (_sawTree && _firstProse is var (word, firstLine))
        {
            source.Warn(firstLine, $"skipped text between trees, first {InputFormatException.Excerpt(word)}");
            _firstProse = null;
        }

        return text.Length - rest.Length;
    }

    /// <summary>Refuses a file that had prose and no tree.</summary>
    public void RequireTrees()
    {
        if (!_sawTree && _firstProse is var (word, line))
            throw Outside(source, word, line);
    }

    private static int MatchLength(Regex pattern, ReadOnlySpan<char> text)
    {
        Regex.ValueMatchEnumerator matches = pattern.EnumerateMatches(text);
        return matches.MoveNext() ? matches.Current.Length : 0;
    }

    private ReadOnlySpan<char> SkipBlockComment(ReadOnlySpan<char> text)
    {
        if (_commentEnd is null)
            return text;

        int end = text.IndexOf(_commentEnd);
        if (end < 0)
            return [];

        text = text[(end + _commentEnd.Length)..];
        _commentEnd = null;
        return text;
    }

    private int AsideLength(ReadOnlySpan<char> text)
    {
        // CorpusSearch writes both kinds of block comment.
        if (text.StartsWith("/*") || text.StartsWith("/~*"))
        {
            _commentEnd = text[1] == '~' ? "*~/" : "*/";
            return _commentEnd.Length;
        }

        if (!Comment.IsMatch(text))
            return MatchLength(Markup, text);

        // A comment takes the rest of the line, unless it is only the number of a tree that follows.
        int numberLength = MatchLength(TreeNumber, text);
        return numberLength > 0 ? numberLength : text.Length;
    }

    private int ProseLength(ReadOnlySpan<char> text, ReadOnlySpan<char> before, int start, int line)
    {
        // Words right after a bracket are more likely the rest of a sentence than a note on it.
        bool followsTree = start > 0;
        if (!skipsProse || (followsTree && !before.Contains('\t')))
            return 0;

        int length = followsTree ? 0 : MatchLength(Caption, text);
        if (length == 0 && text.Count('(') == text.Count(')'))
            length = text.Length;
        if (length == 0)
            return 0;

        _proseLines++;
        if (_proseLines == 1)
            _firstProse = (Tokenizers.SplitAtWhiteSpace(text.ToString())[0], line);
        if (_proseLines > MaxLinesBeforeTrees && length == text.Length)
            RequireTrees();
        return length;
    }
}
