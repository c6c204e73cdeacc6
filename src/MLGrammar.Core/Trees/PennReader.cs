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

    private static readonly string[] DefaultLabels = [DefaultLabel];

    private readonly LineSource _source;
    private readonly bool _allowEmpty;
    private readonly TreeBuilder _builder = new();

    /// <summary>The line on which the current tree starts.</summary>
    private int _firstLine;

    /// <summary>Whether the last token was a '(', which is opened only once the next token tells its label.</summary>
    private bool _awaitsLabel;

    private PennReader(LineSource source, bool allowEmpty)
    {
        _source = source;
        _allowEmpty = allowEmpty;
    }

    [GeneratedRegex(@"[()]|[^()\s]+")]
    private static partial Regex Token { get; }

    /// <summary>Reads trees that may span lines or share them. One without words, if allowed, is null.</summary>
    public static IEnumerable<(Tree? Tree, int Line)> ReadLabelled(LineSource source, bool allowEmpty)
    {
        var reader = new PennReader(source, allowEmpty);
        foreach (var (text, line) in source.ReadNumberedLines())
        {
            foreach (string token in Tokens(text))
            {
                reader.ReadLabelledToken(token, line);
                if (token == Closing && reader._builder.Depth == 0)
                    yield return (reader.FinishTree(), reader._firstLine);
            }
        }

        reader.RequireAllClosed();
    }

    /// <summary>Reads a tree from each line that is not blank, such as <c>(the dog) saw (a cat)</c>.</summary>
    public static IEnumerable<(Tree Tree, int Line)> ReadUnlabelled(LineSource source)
    {
        var reader = new PennReader(source, allowEmpty: false);
        foreach (var (text, line) in source.ReadNonBlankLines())
            yield return (reader.ReadUnlabelledLine(text, line), line);
    }

    private static List<string> Tokens(string text)
    {
        var tokens = new List<string>();
        foreach (ValueMatch match in Token.EnumerateMatches(text))
        {
            // Brackets are common, so they share two strings.
            string token = text[match.Index] switch
            {
                '(' => Opening,
                ')' => Closing,
                _ => text.Substring(match.Index, match.Length),
            };
            tokens.Add(token);
        }

        return tokens;
    }

    private void ReadLabelledToken(string token, int line)
    {
        if (_awaitsLabel)
        {
            _awaitsLabel = false;
            bool isLabel = token is not (Opening or Closing);
            _builder.Open([isLabel ? token : ""]);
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
                string word = InputFormatException.Excerpt(token);
                throw _source.Error(line, $"{word} stands outside any tree; a tree starts with '('");
            default:
                _builder.Add(PennFormat.Unescape(token));
                break;
        }
    }

    private Tree ReadUnlabelledLine(string text, int line)
    {
        foreach (string token in Tokens(text))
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
