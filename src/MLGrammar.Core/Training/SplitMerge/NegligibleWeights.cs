using System.Numerics.Tensors;
using MLGrammar.Model;

namespace MLGrammar.Training.SplitMerge;

/// <summary>Makes a latent PCFG sparse, by dropping the pairs of states that EM has all but ruled out.</summary>
/// <remarks>
/// Each row of a tensor keeps its heaviest pair, and is scaled back to its sum. So each state uses each rule as often
/// as it did, the weights still sum to one, and no rule is lost.
/// </remarks>
internal static class NegligibleWeights
{
    /// <summary>A pair is kept if it has this weight under some state of the head. Lighter ones add no F1.</summary>
    public const float MinWeight = 1e-6f;

    /// <summary>A grammar with fewer weights has too little to gain.</summary>
    public const int MinWeightCount = 100_000;

    /// <summary>A rule that keeps more of its pairs runs faster as a full tensor.</summary>
    private const double MaxKeptShare = 0.5;

    /// <param name="full">Full tensors, with no negative weight.</param>
    /// <param name="ruleCount">The rules from this one on are left as they are.</param>
    /// <param name="minWeight">The weight that keeps a pair.</param>
    public static TensorRules Drop(TensorRules full, int ruleCount, float minWeight = MinWeight)
    {
        List<StatePair> pairs = [];
        int[] starts = new int[full.Shapes.Length + 1];
        for (int rule = 0; rule < full.Shapes.Length; rule++)
        {
            if (rule < ruleCount)
                pairs.AddRange(ChoosePairs(full, rule, minWeight));
            starts[rule + 1] = pairs.Count;
        }

        var sparse = new TensorRules(full.Shapes, full.States, kept: new(starts, [.. pairs]));
        for (int rule = 0; rule < full.Shapes.Length; rule++)
        {
            if (sparse.Pairs(rule).IsEmpty)
                full[rule].CopyTo(sparse[rule]);
            else
                CopyKept(full, sparse, rule);
        }

        return sparse;
    }

    /// <returns>The pairs to keep, or none if the rule is to stay full.</returns>
    private static StatePair[] ChoosePairs(TensorRules full, int rule, float minWeight)
    {
        var (heads, lefts, rights) = full.Sizes(rule);
        float[] peaks = new float[lefts * rights];
        for (int head = 0; head < heads; head++)
        {
            Span<float> row = full.Row(rule, head);
            TensorPrimitives.Max(peaks, row, peaks);
            peaks[TensorPrimitives.IndexOfMax<float>(row)] = float.PositiveInfinity;
        }

        int[] columns = [.. Enumerable.Range(0, peaks.Length).Where(column => peaks[column] >= minWeight)];
        return columns.Length > MaxKeptShare * peaks.Length
            ? []
            : Array.ConvertAll(columns, column => new StatePair(column / rights, column % rights));
    }

    private static void CopyKept(TensorRules full, TensorRules sparse, int rule)
    {
        for (int head = 0; head < full.Sizes(rule).Heads; head++)
        {
            Span<float> source = full.Row(rule, head);
            Span<float> target = sparse.Row(rule, head);
            for (int column = 0; column < target.Length; column++)
                target[column] = source[sparse.FullColumn(rule, column)];

            double keptSum = Sum(target);
            if (keptSum > 0)
                TensorPrimitives.Multiply(target, (float)(Sum(source) / keptSum), target);
        }
    }

    /// <summary>In doubles, since a sum of floats would lose the very weights that are dropped.</summary>
    private static double Sum(ReadOnlySpan<float> weights)
    {
        double sum = 0;
        foreach (float weight in weights)
            sum += weight;
        return sum;
    }
}
