using System.Text.RegularExpressions;
using MLGrammar.Text;
using MLGrammar.Trees;

namespace MLGrammar.Formats.Recognition;

/// <summary>Tells trees from text that has parentheses, such as Lisp, formulas and asides.</summary>
internal static partial class TreeSigns
{
    private const int SampleTrees = 20;

    /// <summary>A tree may have a line above it with its sentence, and another with its name.</summary>
    private const double MinBracketLineShare = 0.3;

    /// <summary>Two brackets in a row, the first with a capital or no label and the second with some label.</summary>
    [GeneratedRegex(@"^\s*(\(\s*)?\(\p{Lu}[^\s()]*\s*\([^\s()]+\s")]
    private static partial Regex NestedStart { get; }

    public static FormatGuess? Examine(string[] lines)
    {
        string[] content = [.. lines.Select(line => line.Trim()).Where(line => line != "" && !TreeGaps.IsAside(line))];
        int bracketLines = content.Count(line => line[0] == '(' || line[^1] == ')');
        if (bracketLines == 0 || bracketLines < MinBracketLineShare * content.Length)
            return null;

        string text = string.Join('\n', lines);
        LineSource source = LineSource.FromString(text);
        using var ahead = new Lookahead<(Tree? Tree, int Line)>(
            PennReader.ReadLabelled(source, allowEmpty: true, new TreeGaps(source, skipsProse: true)));
        Tree[] trees = [.. ahead.Peek().Take(SampleTrees).Select(entry => entry.Tree).OfType<Tree>()];

        // A first tree that is broken or very long is still a tree, and its reader should say what is wrong.
        if (trees.Length == 0)
            return NestedStart.IsMatch(string.Join(' ', content)) ? new(SentenceFormat.Trees, IsSure: true) : null;

        bool startsWithTree = content[0][0] == '(';
        if (IsMost(trees, tree => HasCategories(tree, startsWithTree)) || IsMost(trees, IsSentimentTree))
            return new(SentenceFormat.Trees, IsSure: true);

        return IsMost(trees, IsNestedAndTagged) ? new(SentenceFormat.Trees, IsSure: false) : null;
    }

    private static bool IsMost(Tree[] trees, Func<Tree, bool> test) => 2 * trees.Count(test) > trees.Length;

    /// <summary>
    /// A capital at the top of a nested tree, or a label such as S on a flat one, unlike (See below).
    /// </summary>
    private static bool HasCategories(Tree tree, bool mayBeFlat)
    {
        string top = tree.Constituents().Select(span => span.Node.Label).FirstOrDefault(label => label != "", "");
        if (top == "" || !char.IsUpper(top[0]))
        {
            // A treebank may wrap each tree in a bracket without a label, alone or before an ID node.
            bool isWrapped = tree is { Label: "", Children: [_] or [.., { Label: "ID" }] };
            return isWrapped && IsNestedAndTagged(tree);
        }

        bool isNested = tree.Children.Any(child => !child.IsLeaf);
        return isNested || (mayBeFlat && !top.Any(char.IsLower));
    }

    private static bool IsSentimentTree(Tree tree) =>
        IsNestedAndTagged(tree)
        && tree.Constituents().All(span => span.Node.Label is [>= '0' and <= '9'])
        && tree.Words().Any(word => word.Any(char.IsLetter));

    /// <summary>Whether every word has a node to itself, or shares it only with a lemma.</summary>
    private static bool IsNestedAndTagged(Tree tree) =>
        tree.WordCount > 1
        && !tree.Children[0].IsLeaf
        && tree.Constituents().Select(span => span.Node).All(node =>
            node.IsPreterminal
            || node.Children.All(child => !child.IsLeaf)
            || (LemmaEvidence.IsPair(node) && char.IsLetter(node.Label[0])));
}
