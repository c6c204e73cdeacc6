using System.Text.RegularExpressions;
using MLGrammar.Text;

namespace MLGrammar.Trees;

/// <summary>Turns brackets and words into trees, a token at a time, so that no depth can overflow the stack.</summary>
internal sealed partial class PennReader
{
    private const string Opening = "(";
    private const string Closing = ")";

    /// <summary>The label of every node that is read from brackets without labels.</summary>
    private const string DefaultLabel = "X";

    private const int MinIndentedLines = 4;

    private static readonly string[] DefaultLabels = [DefaultLabel];

    private readonly LineSource _source;
    private readonly bool _allowEmpty;
    private readonly TreeBuilder _builder = new();

    /// <summary>The line on which the current tree starts.</summary>
    private int _firstLine;

    /// <summary>Whether the last token was a '(', which is opened only once the next token tells its label.</summary>
    private bool _awaitsLabel;

    /// <summary>The label of the bracket that was opened last.</summary>
    private string _lastLabel = "";

    /// <summary>Whether to accept the ways in which treebanks depart from the syntax.</summary>
    private bool _isLenient;

    /// <summary>The line of the last token.</summary>
    private int _lastLine;

    /// <summary>Whether the current tree's root has no label.</summary>
    private bool _hasWrapper;

    private bool _hasWarnedOfUnclosed;

    private PennReader(LineSource source, bool allowEmpty)
    {
        _source = source;
        _allowEmpty = allowEmpty;
    }

    /// <summary>A parenthesis that stands as a word under its tag, as in (-LRB- () and (PUNCT )).</summary>
    [GeneratedRegex(@"(?<=\((?:-[LR]RB-|PUNCT?|PU|PAREN|SYM) )[()](?=\))")]
    private static partial Regex BareParenthesis { get; }

    /// <summary>Indented trees are edited by hand, and so have slips that a program's output has not.</summary>
    private bool IsIndented => _lastLine - _firstLine >= MinIndentedLines;

    private bool LacksOnlyWrapper => _builder.Depth == 1 && _hasWrapper && !_awaitsLabel && IsIndented;

    /// <summary>Reads trees that may span lines or share them. One without words, if allowed, is null.</summary>
    /// <param name="source">The text.</param>
    /// <param name="allowEmpty">Whether a tree may have no words.</param>
    /// <param name="gaps">
    /// What skips the text between trees, in a file as treebanks write it. Without it, only our own syntax is read.
    /// </param>
    public static IEnumerable<(Tree? Tree, int Line)> ReadLabelled(
        LineSource source, bool allowEmpty, TreeGaps? gaps = null)
    {
        var reader = new PennReader(source, allowEmpty) { _isLenient = gaps is not null };
        foreach (var (written, line) in source.ReadNumberedLines())
        {
            if (gaps is { SkipsProse: true } && reader._builder.HasWords && TreeGaps.StartsNumberedTree(written))
                yield return reader.CloseAll();

            string text = gaps is null ? written : EscapeBareParentheses(written);
            int position = 0;
            while (true)
            {
                if (gaps is not null && reader._builder.Depth == 0 && !reader._awaitsLabel)
                    position = gaps.Skip(text, position, line);
                if (NextToken(text, ref position) is not { } token)
                    break;

                if (gaps is { SkipsProse: true } && reader.IsSurplus(token, text.AsSpan(position), line))
                    continue;

                reader.ReadLabelledToken(token, line);
                if (token == Closing && reader._builder.Depth == 0)
                    yield return (reader.FinishTree(), reader._firstLine);
            }
        }

        if (gaps is { SkipsProse: true } && reader.LacksOnlyWrapper)
            yield return reader.CloseAll();

        reader.RequireAllClosed();
        gaps?.RequireTrees();
    }

    /// <summary>Reads a tree from each line that is not blank, such as <c>(the dog) saw (a cat)</c>.</summary>
    public static IEnumerable<(Tree Tree, int Line)> ReadUnlabelled(LineSource source)
    {
        var reader = new PennReader(source, allowEmpty: false);
        foreach (var (text, line) in source.ReadNonBlankLines())
            yield return (reader.ReadUnlabelledLine(text, line), line);
    }

    private static string EscapeBareParentheses(string text) =>
        text.Contains(" ()", StringComparison.Ordinal) || text.Contains(" ))", StringComparison.Ordinal)
            ? BareParenthesis.Replace(text, match => PennFormat.Escape(match.Value))
            : text;

    /// <summary>The bracket or word at or after a position, which is moved past it. Null at the end.</summary>
    private static string? NextToken(string text, ref int position)
    {
        while (position < text.Length && char.IsWhiteSpace(text[position]))
            position++;
        if (position == text.Length)
            return null;

        // Brackets are common, so they share two strings.
        int start = position++;
        if (text[start] is '(' or ')')
            return text[start] == '(' ? Opening : Closing;

        while (position < text.Length && text[position] is not ('(' or ')') && !char.IsWhiteSpace(text[position]))
            position++;
        return text[start..position];
    }

    /// <summary>Ends a tree whose last brackets were forgotten.</summary>
    private (Tree? Tree, int Line) CloseAll()
    {
        if (!_hasWarnedOfUnclosed)
            _source.Warn(_firstLine, "the tree that starts here lacks a ')'; any such tree is closed at its end");
        _hasWarnedOfUnclosed = true;
        _awaitsLabel = false;
        while (_builder.Depth > 0)
            _builder.Close();

        return (FinishTree(), _firstLine);
    }

    /// <summary>Whether this is a ')' too many at the very end of an indented tree, which is let pass.</summary>
    private bool IsSurplus(string token, ReadOnlySpan<char> rest, int line)
    {
        bool followsTree = _builder.Depth == 0 && !_awaitsLabel && line == _lastLine;
        if (token != Closing || !followsTree || !IsIndented || !rest.IsWhiteSpace())
            return false;

        _source.Warn(line, "skipped a ')' that closes no bracket");
        return true;
    }

    private void ReadLabelledToken(string token, int line)
    {
        _lastLine = line;
        if (_awaitsLabel)
        {
            _awaitsLabel = false;
            bool isLabel = token is not (Opening or Closing);
            _lastLabel = isLabel ? token : "";
            if (_builder.Depth == 0)
                _hasWrapper = !isLabel;
            _builder.Open([_lastLabel]);
            if (isLabel)
                return;
        }

        switch (token)
        {
            case Opening:
                RequireRoom(line);
                if (_builder.Depth == 0)
                    _firstLine = line;
                _awaitsLabel = true;
                break;
            case Closing:
                Close(line);
                break;
            case var _ when _builder.Depth == 0:
                throw TreeGaps.Outside(_source, token, line);
            default:
                _builder.Add(PennFormat.Unescape(token));
                break;
        }
    }

    private Tree ReadUnlabelledLine(string text, int line)
    {
        int position = 0;
        while (NextToken(text, ref position) is { } token)
        {
            switch (token)
            {
                case Opening:
                    RequireRoom(line);
                    _builder.Open(DefaultLabels);
                    break;
                case Closing:
                    Close(line);
                    break;
                default:
                    _builder.Add(PennFormat.Unescape(token));
                    break;
            }
        }

        if (_builder.Depth > 0)
            throw _source.Error(line, $"the line lacks {_builder.Depth} ')'");

        return _builder.Finish(DefaultLabel);
    }

    private void Close(int line)
    {
        if (_builder.Depth == 0)
            throw _source.Error(line, "a ')' closes no bracket");

        // Floresta writes a mark such as (,) as its own tag.
        bool isMark = _isLenient && _builder.Depth > 1 && _builder.IsEmpty && _lastLabel.Length > 0;
        if (isMark && !_lastLabel.Any(char.IsLetterOrDigit))
            _builder.Add(_lastLabel);

        bool mayBeEmptyTree = _allowEmpty && !_builder.HasWords;
        if (_builder.IsEmpty && !mayBeEmptyTree)
        {
            throw _source.Error(
                line,
                "a bracket holds no words; a parenthesis that is itself a word is written -LRB- or -RRB-");
        }

        _builder.Close();
    }

    private Tree? FinishTree() => _builder.HasWords ? _builder.Finish("") : null;

    private void RequireRoom(int line)
    {
        if (_builder.Depth >= Limits.TreeDepth)
        {
            throw _source.Error(
                line,
                $"brackets are nested more than {Limits.TreeDepth} deep, which is the limit; "
                + "an earlier tree may lack a ')'");
        }
    }

    private void RequireAllClosed()
    {
        int unclosed = _builder.Depth + (_awaitsLabel ? 1 : 0);
        if (unclosed > 0)
            throw _source.Error(_firstLine, $"the tree that starts here is never closed: it lacks {unclosed} ')'");
    }
}
