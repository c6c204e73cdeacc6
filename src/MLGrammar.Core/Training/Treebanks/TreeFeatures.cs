namespace MLGrammar;

/// <summary>The default feature functions of the spectral learner. They use no head rules, so they suit any language. Call them from your own to extend them.</summary>
public static class TreeFeatures
{
    /// <summary>Adds the rule, each child, the rule with each child expanded, the tags and words at the edges, and the width.</summary>
    public static void Inside(TreebankNode node, FeatureList features)
    {
        ArgumentNullException.ThrowIfNull(features);
        features.Add(0);
        features.Add(1, node.Rule);
        if (node.Right is not { } right)
        {
            string word = node.TextAt(node.Start);
            features.Add(2, char.IsUpper(word[0]) ? 1 : 0, word[^1], word.Length > 3 ? word[^2] : 0);
            return;
        }

        features.Add(3, right.Symbol);
        features.Add(4, node.Rule, right.Rule);
        if (node.Left is { } left)
        {
            features.Add(5, left.Symbol);
            features.Add(6, node.Rule, left.Rule);
        }

        features.Add(7, node.TagAt(node.Start));
        features.Add(8, node.TagAt(node.End - 1));
        features.Add(9, Bucket(node.End - node.Start));
        features.Add(10, node.WordAt(node.Start));
    }

    /// <summary>Adds the tree fragments one, two and three levels up, the parent and grandparent, the neighbouring tags and words, and the distances to the ends.</summary>
    public static void Outside(TreebankNode node, FeatureList features)
    {
        ArgumentNullException.ThrowIfNull(features);
        features.Add(0);
        if (node.Parent is not { } parent)
            return;
        int first = Step(node, parent);
        features.Add(1, first);
        features.Add(2, parent.Symbol);
        features.Add(3, first, (parent.Left == node ? parent.Right : parent.Left)?.Rule ?? -1);
        if (parent.Parent is { } grandparent)
        {
            int second = Step(parent, grandparent);
            features.Add(4, first, second);
            features.Add(5, parent.Symbol, grandparent.Symbol);
            if (grandparent.Parent is { } top)
                features.Add(6, first, second, Step(grandparent, top));
        }

        features.Add(7, node.TagAt(node.Start - 1));
        features.Add(8, node.TagAt(node.End));
        features.Add(9, Bucket(node.Start));
        features.Add(10, Bucket(node.SentenceLength - node.End));
        features.Add(11, node.WordAt(node.Start - 1));
        features.Add(12, node.WordAt(node.End));
    }

    /// <summary>The parent's rule, and the side of it that the child is on.</summary>
    private static int Step(TreebankNode child, TreebankNode parent) => (2 * parent.Rule) + (parent.Left == child ? 0 : 1);

    private static int Bucket(int count) => count < 4 ? count : 2 + int.Log2(count);
}
