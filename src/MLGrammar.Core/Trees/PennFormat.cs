using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using MLGrammar.Text;

namespace MLGrammar.Trees;

/// <summary>Penn brackets. Inside a word, parentheses are spelled -LRB- and -RRB-, and white space as in -U+0020-.</summary>
internal static partial class PennFormat
{
    private static readonly string[] Unlabelled = ["X"];

    [GeneratedRegex(@"[()\s]")]
    private static partial Regex Reserved { get; }

    [GeneratedRegex(@"-(?:LRB|RRB|U\+[0-9A-F]{4})-")]
    private static partial Regex Escaped { get; }

    [GeneratedRegex(@"[()]|[^()\s]+")]
    private static partial Regex Token { get; }

    public static bool HasEscapes(ReadOnlySpan<char> word) => Escaped.IsMatch(word);

    public static string Escape(string word) => Reserved.Replace(word, match => match.Value switch
    {
        "(" => "-LRB-",
        ")" => "-RRB-",
        _ => $"-U+{(int)match.Value[0]:X4}-",
    });

    public static string Unescape(ReadOnlySpan<char> word) => Escaped.Replace(word.ToString(), match => match.Value switch
    {
        "-LRB-" => "(",
        "-RRB-" => ")",
        _ => $"{(char)int.Parse(match.ValueSpan[3..^1], NumberStyles.HexNumber, CultureInfo.InvariantCulture)}",
    });

    public static string Write(Tree tree)
    {
        var text = new StringBuilder();
        foreach (var (node, closing) in tree.Walk())
        {
            if (closing)
                text.Append(')');
            else
                text.Append(text.Length > 0 ? " " : "").Append(node.IsLeaf ? "" : "(").Append(Escape(node.Label));
        }

        return text.ToString();
    }

    public static Tree ReadOne(string text, string name)
    {
        LineSource input = LineSource.FromString(text, name);
        return Read(input).Take(2).ToArray() switch
        {
            [var only] => only.Tree,
            [_, var second] => throw input.Error(second.Line, "a second tree follows the first"),
            _ => throw input.Error(null, "there is no tree"),
        };
    }

    public static IEnumerable<(Tree Tree, int Line)> Read(LineSource input) => Read(input, allowEmpty: false).Select(entry => (entry.Tree!, entry.Line));

    /// <summary>An empty tree, such as (()), is null.</summary>
    public static IEnumerable<(Tree? Tree, int Line)> Read(LineSource input, bool allowEmpty)
    {
        var builder = new TreeBuilder();
        int firstLine = 0;
        bool awaitsLabel = false;
        foreach (var (token, line) in input.ReadLines().SelectMany((text, index) => Tokens(text).Select(token => (token, index + 1))))
        {
            if (awaitsLabel)
            {
                awaitsLabel = false;
                builder.Open([token is "(" or ")" ? "" : token]);
                if (token is not ("(" or ")"))
                    continue;
            }

            if (token == "(")
            {
                firstLine = builder.Depth == 0 ? line : firstLine;
                awaitsLabel = true;
                RequireRoom(builder, input, line);
            }
            else if (builder.Depth == 0)
            {
                throw input.Error(line, token == ")" ? "a ')' closes no bracket" : $"{InputFormatException.Excerpt(token)} stands outside any tree; a tree starts with '('");
            }
            else if (token != ")")
            {
                builder.Add(Unescape(token));
            }
            else if (allowEmpty && !builder.HasWords)
            {
                builder.Close();
                if (builder.Depth == 0)
                    yield return (null, firstLine);
            }
            else
            {
                Close(builder, input, line);
                if (builder.Depth == 0)
                    yield return (builder.Finish(""), firstLine);
            }
        }

        if (builder.Depth > 0 || awaitsLabel)
            throw input.Error(firstLine, $"the tree that starts here is never closed: it lacks {builder.Depth + (awaitsLabel ? 1 : 0)} ')'");
    }

    public static IEnumerable<(Tree Tree, int Line)> ReadUnlabelled(LineSource input)
    {
        var builder = new TreeBuilder();
        foreach (var (text, line) in input.ReadLines().Select((text, index) => (text, index + 1)).Where(line => !string.IsNullOrWhiteSpace(line.text)))
        {
            foreach (string token in Tokens(text))
            {
                if (token == "(")
                {
                    RequireRoom(builder, input, line);
                    builder.Open(Unlabelled);
                }
                else if (token != ")")
                {
                    builder.Add(Unescape(token));
                }
                else
                {
                    Close(builder.Depth > 0 ? builder : throw input.Error(line, "a ')' closes no bracket"), input, line);
                }
            }

            yield return builder.Depth == 0 ? (builder.Finish(Unlabelled[0]), line) : throw input.Error(line, $"the line lacks {builder.Depth} ')'");
        }
    }

    private static List<string> Tokens(string line)
    {
        var tokens = new List<string>();
        foreach (ValueMatch match in Token.EnumerateMatches(line))
            tokens.Add(line[match.Index] switch { '(' => "(", ')' => ")", _ => line.Substring(match.Index, match.Length) });
        return tokens;
    }

    private static void RequireRoom(TreeBuilder builder, LineSource input, int line)
    {
        if (builder.Depth >= Limits.TreeDepth)
            throw input.Error(line, $"brackets are nested more than {Limits.TreeDepth} deep, which is the limit; an earlier tree may lack a ')'");
    }

    private static void Close(TreeBuilder builder, LineSource input, int line)
    {
        if (builder.IsEmpty)
            throw input.Error(line, "a bracket holds no words; a parenthesis that is itself a word is written -LRB- or -RRB-");
        builder.Close();
    }
}
