using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using MLGrammar.Text;

namespace MLGrammar.Trees;

/// <summary>Trees in Penn brackets, such as <c>(S (NP dogs) (VP bark))</c>.</summary>
/// <remarks>Inside a word, parentheses are spelled -LRB- and -RRB-, and white space as in -U+0020-.</remarks>
internal static partial class PennFormat
{
    [GeneratedRegex(@"[()\s]")]
    private static partial Regex Reserved { get; }

    [GeneratedRegex(@"-(?:LRB|RRB|U\+[0-9A-F]{4})-")]
    private static partial Regex Escaped { get; }

    public static bool HasEscapes(ReadOnlySpan<char> word) => Escaped.IsMatch(word);

    public static string Escape(string word) => Reserved.Replace(word, match => EscapeOf(match.Value[0]));

    public static string Unescape(ReadOnlySpan<char> word) =>
        Escaped.Replace(word.ToString(), match => IsOurs(match.Value) ? $"{CharacterOf(match.Value)}" : match.Value);

    public static string Write(Tree tree)
    {
        var text = new StringBuilder();
        foreach (var (node, closing) in tree.Walk())
        {
            if (closing)
            {
                text.Append(')');
                continue;
            }

            if (text.Length > 0)
                text.Append(' ');
            if (!node.IsLeaf)
                text.Append('(');
            text.Append(Escape(node.Label));
        }

        return text.ToString();
    }

    /// <summary>Reads a text that must hold exactly one tree.</summary>
    public static Tree ReadOne(string text, string name)
    {
        LineSource source = LineSource.FromString(text, name);
        (Tree Tree, int Line)[] trees = [.. Read(source).Take(2)];
        if (trees.Length == 0)
            throw source.Error(null, "there is no tree");
        if (trees.Length > 1)
            throw source.Error(trees[1].Line, "a second tree follows the first");

        return trees[0].Tree;
    }

    /// <summary>Reads trees, each with the line on which it starts.</summary>
    public static IEnumerable<(Tree Tree, int Line)> Read(LineSource source) =>
        Read(source, allowEmpty: false).Select(entry => (entry.Tree!, entry.Line));

    /// <summary>Reads trees. Where it is allowed, an empty one, such as (()), is null.</summary>
    public static IEnumerable<(Tree? Tree, int Line)> Read(LineSource source, bool allowEmpty) =>
        PennReader.ReadLabelled(source, allowEmpty);

    /// <summary>
    /// Only what is escaped in writing is read back, so that -U+001B- stays text and never becomes ESC.
    /// </summary>
    private static bool IsOurs(string escape) => Reserved.IsMatch([CharacterOf(escape)]);

    private static string EscapeOf(char character) => character switch
    {
        '(' => "-LRB-",
        ')' => "-RRB-",
        _ => $"-U+{(int)character:X4}-",
    };

    private static char CharacterOf(ReadOnlySpan<char> escape) => escape switch
    {
        "-LRB-" => '(',
        "-RRB-" => ')',
        _ => (char)int.Parse(escape["-U+".Length..^1], NumberStyles.HexNumber, CultureInfo.InvariantCulture),
    };
}
