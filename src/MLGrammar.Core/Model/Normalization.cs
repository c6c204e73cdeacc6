namespace MLGrammar.Model;

internal static class Normalization
{
    /// <summary>Scales the weights of each state, in place, to sum to one. A state with no weight keeps none.</summary>
    public static double[] PerHead(RuleTable table, double[] weights)
    {
        double[] totals = HeadTotals(table, weights);
        int[] heads = table.HeadStates;
        if (Array.Exists(totals, double.IsInfinity))
        {
            for (int index = 0; index < weights.Length; index++)
                weights[index] /= double.IsInfinity(totals[heads[index]]) ? 2.0 * Limits.Weights : 1;
            totals = HeadTotals(table, weights);
        }

        for (int index = 0; index < weights.Length; index++)
            weights[index] = totals[heads[index]] > 0 ? weights[index] / totals[heads[index]] : 0;
        return weights;
    }

    public static double[] HeadTotals(RuleTable table, ReadOnlySpan<double> weights)
    {
        int[] heads = table.HeadStates;
        double[] totals = new double[table.StateCount];
        for (int index = 0; index < weights.Length; index++)
            totals[heads[index]] += weights[index];
        return totals;
    }

    /// <summary>Chi (1999): p(A → α) = w(A → α) Z(α) / Z(A).</summary>
    public static double[] Conditional(GrammarData grammar)
    {
        double[] partition = grammar.Partition;
        double total = partition[grammar.Start.FirstState];
        if (total == 0)
            throw new InvalidOperationException($"The start symbol '{grammar.Start}' derives no sentence with a positive weight, or their total is too small for a double.");
        if (double.IsInfinity(total))
            throw new InvalidOperationException("The grammar is not tight: the total weight of its trees is infinite. Normalise its rules first.");

        double[] weights = [.. grammar.Weights];
        for (StateRules rule = grammar.Table.ExpandStates(); rule.MoveNext();)
        {
            // A divergent state is out of the start symbol's reach here, so its rules are dropped.
            weights[rule.Weight] = double.IsInfinity(partition[rule.Head]) ? 0 : PartitionFunctions.Term(weights[rule.Weight], rule.Body, partition);
        }

        return PerHead(grammar.Table, weights);
    }
}
