using MLGrammar.Trees;

namespace MLGrammar;

/// <summary>How well one category of a treebank is anchored: a row of Clark and Fijalkow's (2020) Table 1.</summary>
/// <param name="Category">The label, without function tags.</param>
/// <param name="Nodes">How many nodes have it.</param>
/// <param name="OneWordShare">The share of those that cover one word.</param>
/// <param name="Anchor">The frequent word that is most often its whole yield, as a share of that word's tokens; null if there is none.</param>
/// <param name="Purity">That share, which is 1 for a true anchor.</param>
public sealed record CategoryAnchor(string Category, int Nodes, double OneWordShare, string? Anchor, double Purity)
{
    /// <summary>Measures every phrasal category, in order of name.</summary>
    /// <param name="trees">The treebank.</param>
    /// <param name="leastCount">How often a word must be seen to be an anchor.</param>
    public static IReadOnlyList<CategoryAnchor> Measure(IEnumerable<Tree> trees, int leastCount = 10)
    {
        var tokens = new Dictionary<string, int>();
        var nodes = new List<(string Category, bool IsTag, string? Word, int Token)>();
        int seen = 0;
        foreach (Tree tree in trees)
        {
            string[] words = tree.Words();
            Array.ForEach(words, word => tokens[word] = tokens.GetValueOrDefault(word) + 1);
            nodes.AddRange(tree.Constituents().Select(span => (TreebankLabels.Category(span.Node.Label), span.Node.IsPreterminal, span.End - span.Start == 1 ? words[span.Start] : null, seen + span.Start)));
            seen += words.Length;
        }

        return [.. nodes.GroupBy(node => node.Category).Where(category => category.Key is not ("" or TreebankLabels.Root or "TOP") && !category.All(node => node.IsTag))
            .OrderBy(category => category.Key, StringComparer.Ordinal).Select(category =>
        {
            var (anchor, purity) = category.Where(node => node.Word is not null && tokens[node.Word] >= leastCount).DistinctBy(node => node.Token).CountBy(node => node.Word!)
                .Select(word => (Word: (string?)word.Key, Purity: (double)word.Value / tokens[word.Key], word.Value))
                .OrderByDescending(word => (word.Purity, word.Value)).Select(word => (word.Word, word.Purity)).FirstOrDefault();
            return new CategoryAnchor(category.Key, category.Count(), category.Average(node => node.Word is null ? 0.0 : 1), anchor, purity);
        })];
    }
}
