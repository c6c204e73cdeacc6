using MLGrammar.Model;

namespace MLGrammar;

/// <summary>
/// Expectations over all of a grammar's trees, each taken with probability proportional to its weight (Clark and
/// Fijalkow 2020, section 2). A symbol's inside value is its <see cref="Grammar.PartitionFunction"/>. Each method
/// throws an <see cref="InvalidOperationException"/> if a weight is negative, or if the total weight or an expectation
/// is infinite.
/// </summary>
public static class GrammarExpectations
{
    /// <summary>
    /// Computes the total weight of the contexts of each state of each symbol, in the order of
    /// <see cref="Grammar.Symbols"/>.
    /// </summary>
    public static double[] OutsideValues(this Grammar grammar)
    {
        double[] counts = Expectations.OfStates(grammar.Data.Renormalize());
        double[] inside = grammar.Data.Partition;
        double total = inside[grammar.Start.FirstState];

        // Equation 1: E(A) = I(A) O(A) / I(S).
        return [.. counts.Select((count, state) => count == 0 ? 0 : count * total / inside[state])];
    }

    /// <summary>
    /// Computes the expected number of uses of each of <see cref="Grammar.Rules"/> in a tree, summed over its states.
    /// </summary>
    public static double[] ExpectedRuleCounts(this Grammar grammar)
    {
        GrammarData pcfg = grammar.Data.Renormalize();
        RuleTable table = pcfg.Table;
        double[] stateCounts = Expectations.OfStates(pcfg);
        double[] counts = [.. pcfg.Weights.Select((weight, index) => weight * stateCounts[table.HeadStates[index]])];
        return [.. Enumerable.Range(0, table.RuleCount).Select(rule => counts[table.WeightRange(rule)].Sum())];
    }

    /// <summary>
    /// Returns the same distribution in bottom-up form, where every outside value is one and a rule weighs E(A → α)
    /// over the product of E(B) for each B in α. A start symbol that is on a right side keeps an inside value of one
    /// instead. <see cref="Grammar.Renormalize"/> goes back.
    /// </summary>
    public static Grammar ToBottomUp(this Grammar grammar)
    {
        GrammarData pcfg = grammar.Data.Renormalize();
        double[] stateCounts = Expectations.OfStates(pcfg);
        stateCounts[pcfg.Start.FirstState] = 1;
        double[] inverses = Array.ConvertAll(stateCounts, count => count > 0 ? 1 / count : 0);

        double[] weights = new double[pcfg.Weights.Length];
        for (StateRules rule = pcfg.Table.ExpandStates(); rule.MoveNext();)
        {
            double ruleCount = pcfg.Weights[rule.Weight] * stateCounts[rule.Head];
            weights[rule.Weight] = PartitionFunctions.Term(ruleCount, rule.Body, inverses);
        }

        return new Grammar(GrammarData.Checked(pcfg.Table, weights).WithConventions(pcfg.Conventions));
    }

    /// <summary>
    /// Returns a tight PCFG even from a divergent grammar, by giving every word the one factor that brings the mean
    /// sentence length closest to a target. Each sentence's parses keep their relative weights.
    /// </summary>
    public static Grammar RenormalizeToLength(this Grammar grammar, double meanLength)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(double.IsNaN(meanLength) ? 0 : meanLength, 1, nameof(meanLength));
        grammar.Data.RequireUnsigned("normalised");
        return new Grammar(LengthNormalization.ToMeanLength(grammar.Data, meanLength));
    }
}
