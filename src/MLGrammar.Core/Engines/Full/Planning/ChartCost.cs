namespace MLGrammar.Engines.Full.Planning;

/// <summary>Roughly how many multiplications an inside pass takes for each word, wider span and split.</summary>
internal readonly record struct ChartCost(double PerWord, double PerSpan, double PerSplit)
{
    /// <summary>What a split costs whatever the grammar, such as for aligning its children's scales.</summary>
    private const int SplitOverhead = 8;

    /// <summary>What a pair of children costs in a sparse block, where in a dense one it costs one.</summary>
    private const double SparsePairCost = 2;

    public static ChartCost Of(RuleBlock[] blocks, int rowCount, int unaryRuleCount)
    {
        // Only blocks with a phrase on each side work at every split. The others are charged to the words.
        RuleBlock[] phrasal = Array.FindAll(blocks, block => !block.Left.IsOneWord && !block.Right.IsOneWord);
        int phrasalSlots = phrasal.Sum(block => block.SlotCount);
        int otherSlots = blocks.Sum(block => block.SlotCount) - phrasalSlots;
        return new(
            PerWord: rowCount + otherSlots + unaryRuleCount,
            PerSpan: rowCount + phrasalSlots + unaryRuleCount,
            PerSplit: SplitOverhead + phrasal.Sum(PairCost));
    }

    public double OfSentence(double length)
    {
        double spans = length * (length - 1) / 2;
        double splits = length * ((length * length) - 1) / 6;
        return (length * PerWord) + (spans * PerSpan) + (splits * PerSplit);
    }

    private static double PairCost(RuleBlock block) =>
        block.Kind == BlockKind.Sparse ? SparsePairCost * block.Pairs.Length : block.MatrixRows;
}
