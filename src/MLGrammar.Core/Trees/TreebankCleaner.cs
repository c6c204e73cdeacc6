using System.Text.RegularExpressions;

namespace MLGrammar.Trees;

/// <summary>Removes what a treebank holds besides its sentences' own words.</summary>
internal static partial class TreebankCleaner
{
    [GeneratedRegex(@"^(\*[A-Za-z]+\*(-\d+)?|\*-\d+)\z")]
    private static partial Regex Trace { get; }

    /// <summary>Returns the same tree if it is clean, and null if no word is left.</summary>
    public static Tree? Clean(Tree tree)
    {
        // The Penn historical corpora put an ID beside each sentence, and write their empty elements without -NONE-.
        bool historical = tree.Label.Length == 0 && tree.Children.Any(child => child is { Label: "ID", IsPreterminal: true });
        Func<Tree, bool> isExtra = historical ? IsExtraInHistorical : tree.Label.Length == 0 ? IsTraceOrNote : node => node.Label == TreebankLabels.Trace;
        if (!tree.Constituents().Any(span => isExtra(span.Node)))
            return tree;
        Tree? kept = Rebuild(tree, isExtra, word => word);

        // A lemma is missing here and there, and a corpus without any has few hyphens.
        bool hasLemmas = historical && kept is not null && kept.Words().Count(HasLemma) > 0.75 * kept.WordCount;
        return hasLemmas ? Rebuild(kept!, _ => false, leaf => HasLemma(leaf) ? WithoutLemma(leaf) : leaf) : kept;
    }

    /// <summary>Cleans a tree only if that makes it cover a sentence of the given length.</summary>
    public static Tree CleanToFit(Tree tree, int length) => tree.WordCount != length && Clean(tree) is { } clean && clean.WordCount == length ? clean : tree;

    private static bool IsTraceOrNote(Tree node) => node.Label is TreebankLabels.Trace or "META" or "METADATA" || node is { Label: "CODE", IsPreterminal: true };

    private static bool IsExtraInHistorical(Tree node) => IsTraceOrNote(node) || node.Label == "CODE" || (node is { IsPreterminal: true, Children: [{ Label: var word }] }
        && (node.Label == "ID" || word == "*" || Trace.IsMatch(word) || (word == "0" && !node.Label.StartsWith("NUM", StringComparison.Ordinal))));

    private static bool HasLemma(string leaf) => leaf.Length > 2 && leaf.IndexOf('-', 1) > 0;

    /// <summary>A leaf is word-lemma, and a hyphenated word has a hyphenated lemma, so the middle hyphen parts them.</summary>
    private static string WithoutLemma(string leaf)
    {
        int[] hyphens = [.. Enumerable.Range(0, leaf.Length).Where(index => leaf[index] == '-')];
        return leaf[..Math.Max(1, hyphens[hyphens.Length / 2])];
    }

    private static Tree? Rebuild(Tree tree, Func<Tree, bool> isExtra, Func<string, string> respell)
    {
        var builder = new TreeBuilder();
        int words = 0, skipping = 0;
        foreach (var (node, closing) in tree.Walk())
        {
            if (!node.IsLeaf && (skipping > 0 || isExtra(node)))
            {
                skipping += closing ? -1 : 1;
            }
            else if (closing)
            {
                builder.Close();
            }
            else if (!node.IsLeaf)
            {
                builder.Open([node.Label]);
            }
            else if (skipping == 0)
            {
                builder.Add(respell(node.Label));
                words++;
            }
        }

        return words == 0 ? null : builder.Finish(tree.Label);
    }
}
