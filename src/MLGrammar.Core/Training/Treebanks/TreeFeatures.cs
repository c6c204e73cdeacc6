namespace MLGrammar;

/// <summary>
/// The default feature functions of the spectral learner. They use no head rules, so they suit any language. Call them
/// from your own to extend them.
/// </summary>
public static class TreeFeatures
{
    /// <summary>A word's ending is its last letter, or its last two if it has at least this many.</summary>
    private const int MinLengthForTwoLetterEnding = 4;

    /// <summary>
    /// Adds the rule, each child, the rule with each child expanded, the tags and words at the edges, and the width.
    /// </summary>
    public static void Inside(TreebankNode node, FeatureList features)
    {
        ArgumentNullException.ThrowIfNull(features);
        features.Add(InsideKind.Constant);
        features.Add(InsideKind.Rule, node.Rule);
        if (node.Right is not { } right)
        {
            AddSpelling(node.TextAt(node.Start), features);
            return;
        }

        features.Add(InsideKind.RightSymbol, right.Symbol);
        features.Add(InsideKind.RightRule, node.Rule, right.Rule);
        if (node.Left is { } left)
        {
            features.Add(InsideKind.LeftSymbol, left.Symbol);
            features.Add(InsideKind.LeftRule, node.Rule, left.Rule);
        }

        features.Add(InsideKind.FirstTag, node.TagAt(node.Start));
        features.Add(InsideKind.LastTag, node.TagAt(node.End - 1));
        features.Add(InsideKind.Width, Bucket(node.End - node.Start));
        features.Add(InsideKind.FirstWord, node.WordAt(node.Start));
    }

    /// <summary>
    /// Adds the tree fragments one, two and three levels up, the parent and grandparent, the neighbouring tags and
    /// words, and the distances to the ends.
    /// </summary>
    public static void Outside(TreebankNode node, FeatureList features)
    {
        ArgumentNullException.ThrowIfNull(features);
        features.Add(OutsideKind.Constant);
        if (node.Parent is not { } parent)
            return;

        AddAncestors(node, parent, features);
        features.Add(OutsideKind.TagBefore, node.TagAt(node.Start - 1));
        features.Add(OutsideKind.TagAfter, node.TagAt(node.End));
        features.Add(OutsideKind.DistanceToStart, Bucket(node.Start));
        features.Add(OutsideKind.DistanceToEnd, Bucket(node.SentenceLength - node.End));
        features.Add(OutsideKind.WordBefore, node.WordAt(node.Start - 1));
        features.Add(OutsideKind.WordAfter, node.WordAt(node.End));
    }

    private static void AddSpelling(string word, FeatureList features)
    {
        int capital = char.IsUpper(word[0]) ? 1 : 0;
        int lastButOne = word.Length >= MinLengthForTwoLetterEnding ? word[^2] : 0;
        features.Add(InsideKind.Spelling, capital, word[^1], lastButOne);
    }

    private static void AddAncestors(TreebankNode node, TreebankNode parent, FeatureList features)
    {
        int firstStep = StepUp(node, parent);
        TreebankNode? sister = parent.Left == node ? parent.Right : parent.Left;
        features.Add(OutsideKind.OneLevelUp, firstStep);
        features.Add(OutsideKind.Parent, parent.Symbol);
        features.Add(OutsideKind.SisterRule, firstStep, sister?.Rule ?? -1);
        if (parent.Parent is not { } grandparent)
            return;

        int secondStep = StepUp(parent, grandparent);
        features.Add(OutsideKind.TwoLevelsUp, firstStep, secondStep);
        features.Add(OutsideKind.ParentAndGrandparent, parent.Symbol, grandparent.Symbol);
        if (grandparent.Parent is { } greatGrandparent)
            features.Add(OutsideKind.ThreeLevelsUp, firstStep, secondStep, StepUp(grandparent, greatGrandparent));
    }

    /// <summary>One number for the parent's rule and the side of it that the child is on.</summary>
    private static int StepUp(TreebankNode child, TreebankNode parent)
    {
        int side = parent.Left == child ? 0 : 1;
        return (2 * parent.Rule) + side;
    }

    /// <summary>Keeps 0 to 3 apart, and then pools 4 to 7, 8 to 15, and so on.</summary>
    private static int Bucket(int count) => count < 4 ? count : 2 + int.Log2(count);

    /// <summary>The first number of each inside feature's key, which keeps the kinds apart.</summary>
    private static class InsideKind
    {
        public const int Constant = 0;
        public const int Rule = 1;
        public const int Spelling = 2;
        public const int RightSymbol = 3;
        public const int RightRule = 4;
        public const int LeftSymbol = 5;
        public const int LeftRule = 6;
        public const int FirstTag = 7;
        public const int LastTag = 8;
        public const int Width = 9;
        public const int FirstWord = 10;
    }

    /// <summary>The first number of each outside feature's key.</summary>
    private static class OutsideKind
    {
        public const int Constant = 0;
        public const int OneLevelUp = 1;
        public const int Parent = 2;
        public const int SisterRule = 3;
        public const int TwoLevelsUp = 4;
        public const int ParentAndGrandparent = 5;
        public const int ThreeLevelsUp = 6;
        public const int TagBefore = 7;
        public const int TagAfter = 8;
        public const int DistanceToStart = 9;
        public const int DistanceToEnd = 10;
        public const int WordBefore = 11;
        public const int WordAfter = 12;
    }
}
