using System.Globalization;
using MLGrammar.Text;

namespace MLGrammar.Trees;

/// <summary>Reads the trees of one file over their sentences' own words.</summary>
/// <remarks>
/// The file's conventions are decided from its first trees before any is given. A pipe cannot be read ahead, so there
/// each of the first trees goes by itself and those before it.
/// </remarks>
internal sealed class TreebankReader(LineSource source, LemmaStyle? namedLemmas)
{
    private const int SampleTrees = 500;

    private readonly TreebankCleaner _cleaner = new();
    private readonly LemmaEvidence _lemmas = new();

    /// <summary>Reads trees. One that has no word left is null, as is, if that is allowed, an empty one.</summary>
    public static IEnumerable<(Tree? Tree, int Line)> Read(LineSource source, LemmaStyle? lemmas, bool allowEmpty)
    {
        using var trees = new Lookahead<(Tree? Tree, int Line)>(
            PennReader.ReadLabelled(source, allowEmpty, new TreeGaps(source, skipsProse: true)));
        var reader = new TreebankReader(source, lemmas);
        Tree?[] sample = [.. trees.Peek().Take(source.SampleSize(SampleTrees)).Select(entry => entry.Tree)];
        reader.Learn([.. sample.OfType<Tree>()]);

        foreach (var (index, (tree, line)) in trees.ReadAll().Index())
        {
            if (tree is not null && index >= SampleTrees)
                reader._cleaner.Observe(tree);
            else if (tree is not null && index >= sample.Length)
                reader.Learn([tree]);

            yield return (tree is null ? null : reader.Clean(tree, line), line);
        }
    }

    /// <summary>The number in a leaf such as 2=up, or -1.</summary>
    private static int PositionOf(string leaf)
    {
        int end = leaf.IndexOf('=');
        if (end < 1 || end == leaf.Length - 1)
            return -1;

        return int.TryParse(leaf[..end], NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : -1;
    }

    private void Learn(Tree[] trees)
    {
        foreach (Tree tree in trees)
            _cleaner.Observe(tree);
        foreach (Tree tree in trees.Select(_cleaner.RemoveExtras).OfType<Tree>())
            _lemmas.Add(tree);

        LemmaStyle suspected = _lemmas.Suspected();
        if (namedLemmas is not null || suspected == LemmaStyle.None || Lemmas() != LemmaStyle.None)
            return;

        string mark = suspected == LemmaStyle.Space ? "space" : "hyphen";
        source.Warn(
            null,
            $"many leaves have two parts, which are kept; if a lemma follows each {mark}, use --lemmas {mark}");
    }

    private LemmaStyle Lemmas() => namedLemmas ?? _lemmas.Style(_cleaner.IsHistorical);

    private Tree? Clean(Tree tree, int line)
    {
        Tree? clean = _cleaner.RemoveExtras(tree);
        return clean is null ? null : TreebankCleaner.RemoveLemmas(RemovePositions(clean, line), Lemmas());
    }

    /// <summary>The discbracket format numbers its leaves, so that a phrase may have gaps.</summary>
    private Tree RemovePositions(Tree tree, int line)
    {
        Tree first = tree;
        while (!first.IsLeaf)
            first = first.Children[0];
        if (PositionOf(first.Label) < 0)
            return tree;

        int[] positions = Array.ConvertAll(tree.Words(), PositionOf);
        int[] sorted = [.. positions.Order()];
        if (sorted[0] is not (0 or 1) || sorted.Distinct().Count() < sorted.Length)
            return tree;

        if (!positions.SequenceEqual(sorted))
        {
            throw source.Error(
                line,
                "the tree is discontinuous (the discbracket format, with leaves such as 2=up), "
                + "which a context-free grammar cannot be; convert the treebank to continuous trees");
        }

        return TreebankCleaner.Respell(tree, leaf => leaf[(leaf.IndexOf('=') + 1)..]);
    }
}
