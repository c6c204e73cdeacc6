namespace MLGrammar.Model;

/// <summary>The ways to turn weights into probabilities.</summary>
internal static class Normalization
{
    /// <summary>Scales the weights of each state, in place, to sum to one. A state with no weight keeps none.</summary>
    public static double[] PerHead(RuleTable table, double[] weights)
    {
        double[] totals = HeadTotals(table, weights);
        int[] heads = table.HeadStates;
        if (Array.Exists(totals, double.IsInfinity))
        {
            ShrinkOverflowing(weights, heads, totals);
            totals = HeadTotals(table, weights);
        }

        for (int index = 0; index < weights.Length; index++)
        {
            double total = totals[heads[index]];
            weights[index] = total > 0 ? weights[index] / total : 0;
        }

        return weights;
    }

    /// <summary>For each state, the sum of the weights that rewrite it.</summary>
    public static double[] HeadTotals(RuleTable table, ReadOnlySpan<double> weights)
    {
        int[] heads = table.HeadStates;
        double[] totals = new double[table.StateCount];
        for (int index = 0; index < weights.Length; index++)
            totals[heads[index]] += weights[index];

        return totals;
    }

    /// <summary>The rule probabilities that give each tree its share of the total weight.</summary>
    /// <remarks>Chi (1999): p(A → α) = w(A → α) Z(α) / Z(A), where Z is the partition function.</remarks>
    public static double[] Conditional(GrammarData grammar)
    {
        double[] partition = grammar.Partition;
        RequireUsableTotal(grammar.Start, partition[grammar.Start.FirstState]);

        double[] weights = [.. grammar.Weights];
        for (StateRules rule = grammar.Table.ExpandStates(); rule.MoveNext();)
        {
            // A divergent state is out of the start symbol's reach here, so its rules are dropped.
            bool diverges = double.IsInfinity(partition[rule.Head]);
            weights[rule.Weight] = diverges ? 0 : PartitionFunctions.Term(weights[rule.Weight], rule.Body, partition);
        }

        return PerHead(grammar.Table, weights);
    }

    /// <summary>Scales down the weights of each state whose total overflowed, so that it no longer can.</summary>
    private static void ShrinkOverflowing(double[] weights, int[] heads, double[] totals)
    {
        // No state has more weights than the limit, so the sum is then at most half the largest double.
        double divisor = 2.0 * Limits.Weights;
        for (int index = 0; index < weights.Length; index++)
        {
            if (double.IsInfinity(totals[heads[index]]))
                weights[index] /= divisor;
        }
    }

    private static void RequireUsableTotal(Symbol start, double total)
    {
        if (total == 0)
        {
            throw new InvalidOperationException(
                $"The start symbol '{start}' derives no sentence with a positive weight, "
                + "or their total is too small for a double.");
        }

        if (double.IsInfinity(total))
        {
            throw new InvalidOperationException(
                "The grammar is not tight: the total weight of its trees is infinite. Normalise its rules first.");
        }
    }
}
