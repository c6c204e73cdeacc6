using System.Text.RegularExpressions;

namespace MLGrammar.Trees;

/// <summary>Removes what a treebank holds besides its sentences' own words: traces, notes and lemmas.</summary>
internal static partial class TreebankCleaner
{
    /// <summary>
    /// Leaves are read as word-lemma if more than this share of them have a hyphen. A lemma is missing here and there,
    /// and a corpus without any has few hyphens.
    /// </summary>
    private const double LemmaShareThreshold = 0.75;

    /// <summary>A trace such as *T*-1, *pro* or *-2.</summary>
    [GeneratedRegex(@"^(\*[A-Za-z]+\*(-\d+)?|\*-\d+)\z")]
    private static partial Regex Trace { get; }

    /// <summary>Returns the same tree if it is clean, and null if no word is left.</summary>
    public static Tree? Clean(Tree tree)
    {
        Func<Tree, bool> isExtra = ExtrasOf(tree);
        if (!tree.Constituents().Any(span => isExtra(span.Node)))
            return tree;

        Tree? kept = Rebuild(tree, isExtra, respell: word => word);
        if (kept is not null && IsHistorical(tree) && HasLemmas(kept))
            return Rebuild(kept, isExtra: _ => false, WithoutLemma);

        return kept;
    }

    /// <summary>Cleans a tree only if that makes it cover a sentence of the given length.</summary>
    public static Tree CleanToFit(Tree tree, int length)
    {
        if (tree.WordCount == length)
            return tree;

        Tree? clean = Clean(tree);
        return clean?.WordCount == length ? clean : tree;
    }

    /// <summary>The Penn historical corpora put an ID beside each sentence, under a root without a label.</summary>
    private static bool IsHistorical(Tree tree) =>
        tree.Label.Length == 0 && tree.Children.Any(child => child is { Label: "ID", IsPreterminal: true });

    /// <summary>The test for the nodes to remove. Notes are looked for only under a root without a label.</summary>
    private static Func<Tree, bool> ExtrasOf(Tree tree)
    {
        if (IsHistorical(tree))
            return IsExtraInHistorical;

        return tree.Label.Length == 0 ? IsTraceOrNote : IsTrace;
    }

    private static bool IsTrace(Tree node) => node.Label == TreebankLabels.Trace;

    private static bool IsTraceOrNote(Tree node) =>
        IsTrace(node) || node.Label is "META" or "METADATA" || node is { Label: "CODE", IsPreterminal: true };

    private static bool IsExtraInHistorical(Tree node)
    {
        if (IsTraceOrNote(node) || node.Label == "CODE")
            return true;
        if (!node.IsPreterminal)
            return false;

        // These corpora write their empty elements without -NONE-. A 0 is one, unless it is tagged as a number.
        string word = node.Children[0].Label;
        bool isSilentWord = word == "0" && !node.Label.StartsWith("NUM", StringComparison.Ordinal);
        return node.Label == "ID" || word == "*" || Trace.IsMatch(word) || isSilentWord;
    }

    private static bool HasLemmas(Tree tree) => tree.Words().Count(HasLemma) > LemmaShareThreshold * tree.WordCount;

    private static bool HasLemma(string leaf) => leaf.Length > 2 && leaf.IndexOf('-', 1) > 0;

    private static string WithoutLemma(string leaf)
    {
        if (!HasLemma(leaf))
            return leaf;

        // A hyphenated word has a hyphenated lemma, so the middle hyphen parts them.
        int[] hyphens = [.. Enumerable.Range(0, leaf.Length).Where(index => leaf[index] == '-')];
        int middleHyphen = hyphens[hyphens.Length / 2];
        return leaf[..Math.Max(1, middleHyphen)];
    }

    /// <summary>Copies a tree without its extra nodes, or any that they leave empty. Null if no word is left.</summary>
    private static Tree? Rebuild(Tree tree, Func<Tree, bool> isExtra, Func<string, string> respell)
    {
        var builder = new TreeBuilder();
        int depthInExtra = 0;
        foreach (var (node, closing) in tree.Walk())
        {
            if (node.IsLeaf)
            {
                if (depthInExtra == 0)
                    builder.Add(respell(node.Label));
            }
            else if (depthInExtra > 0 || isExtra(node))
            {
                depthInExtra += closing ? -1 : 1;
            }
            else if (closing)
            {
                builder.Close();
            }
            else
            {
                builder.Open([node.Label]);
            }
        }

        return builder.HasWords ? builder.Finish(tree.Label) : null;
    }
}
