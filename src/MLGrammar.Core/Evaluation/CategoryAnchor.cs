using MLGrammar.Trees;

namespace MLGrammar;

/// <summary>How well one category of a treebank is anchored: a row of Clark and Fijalkow's (2020) Table 1.</summary>
/// <param name="Category">The label, without function tags.</param>
/// <param name="Nodes">How many nodes have it.</param>
/// <param name="OneWordShare">The share of those that cover one word.</param>
/// <param name="Anchor">
/// The frequent word that is most often its whole yield, as a share of that word's tokens; null if there is none.
/// </param>
/// <param name="Purity">That share, which is 1 for a true anchor.</param>
public sealed record CategoryAnchor(string Category, int Nodes, double OneWordShare, string? Anchor, double Purity)
{
    /// <summary>Measures every phrasal category, in order of name.</summary>
    /// <param name="trees">The treebank.</param>
    /// <param name="leastCount">How often a word must be seen to be an anchor.</param>
    public static IReadOnlyList<CategoryAnchor> Measure(IEnumerable<Tree> trees, int leastCount = 10)
    {
        var wordCounts = new Dictionary<string, int>();
        var nodes = new List<Node>();
        int tokensSoFar = 0;
        foreach (Tree tree in trees)
        {
            string[] words = tree.Words();
            foreach (string word in words)
                wordCounts[word] = wordCounts.GetValueOrDefault(word) + 1;

            nodes.AddRange(NodesOf(tree, words, tokensSoFar));
            tokensSoFar += words.Length;
        }

        return
        [
            .. nodes.GroupBy(node => node.Category)
                .Where(IsPhrasal)
                .OrderBy(category => category.Key, StringComparer.Ordinal)
                .Select(category => MeasureCategory(category, wordCounts, leastCount)),
        ];
    }

    private static IEnumerable<Node> NodesOf(Tree tree, string[] words, int firstToken) =>
        from span in tree.Constituents()
        let category = TreebankLabels.Category(span.Node.Label)
        let onlyWord = span.End - span.Start == 1 ? words[span.Start] : null
        select new Node(category, span.Node.IsPreterminal, onlyWord, firstToken + span.Start);

    private static bool IsPhrasal(IGrouping<string, Node> category) =>
        category.Key is not ("" or TreebankLabels.Root or "TOP") && category.Any(node => !node.IsTag);

    private static CategoryAnchor MeasureCategory(
        IGrouping<string, Node> category,
        Dictionary<string, int> wordCounts,
        int minCount)
    {
        Node[] oneWordNodes = [.. category.Where(node => node.OnlyWord is not null)];
        int nodeCount = category.Count();
        double oneWordShare = (double)oneWordNodes.Length / nodeCount;

        // A unary chain may put the category over one token twice, and that token counts once.
        var yieldCounts = oneWordNodes.DistinctBy(node => node.Token).CountBy(node => node.OnlyWord!);
        IEnumerable<CategoryAnchor> bestFirst =
            from word in yieldCounts
            where wordCounts[word.Key] >= minCount
            let purity = (double)word.Value / wordCounts[word.Key]
            orderby purity descending, word.Value descending
            select new CategoryAnchor(category.Key, nodeCount, oneWordShare, word.Key, purity);

        return bestFirst.FirstOrDefault()
            ?? new CategoryAnchor(category.Key, nodeCount, oneWordShare, Anchor: null, Purity: 0);
    }

    /// <param name="Category">The label, without function tags.</param>
    /// <param name="IsTag">Whether the node is a preterminal.</param>
    /// <param name="OnlyWord">The node's whole yield if that is one word, or else null.</param>
    /// <param name="Token">The position of its first word in the whole treebank.</param>
    private readonly record struct Node(string Category, bool IsTag, string? OnlyWord, int Token);
}
