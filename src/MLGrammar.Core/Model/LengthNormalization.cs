namespace MLGrammar.Model;

/// <summary>Makes any grammar a tight PCFG with a given mean sentence length, by one factor on every word.</summary>
/// <remarks>The mean length rises with the factor, to infinity where the sum diverges, so bisection finds it.</remarks>
internal static class LengthNormalization
{
    /// <summary>The factor is sought between 2^−60 and 2^60.</summary>
    private const double MaxExponent = 60;
    private const int BisectionSteps = 60;
    private const double RelativeTolerance = 1e-6;

    public static GrammarData ToMeanLength(GrammarData grammar, double target)
    {
        double[] wordCounts = new double[grammar.Weights.Length];
        for (StateRules rule = grammar.Table.ExpandStates(); rule.MoveNext();)
            wordCounts[rule.Weight] = rule.Body.ToArray().Count(item => item < 0);

        GrammarData? best = null;
        double low = -MaxExponent;
        double high = MaxExponent;
        for (int step = 0; step < BisectionSteps; step++)
        {
            double exponent = (low + high) / 2;
            var (pcfg, length) = Try(grammar, wordCounts, exponent);
            if (pcfg is not null && double.IsFinite(length))
                best = pcfg;
            if (Math.Abs(length - target) < RelativeTolerance * target)
                break;

            if (length < target)
                low = exponent;
            else
                high = exponent;
        }

        return best ?? throw new InvalidOperationException(
            $"No factor on the words gives '{grammar.Start}' a total weight that is positive and finite.");
    }

    /// <summary>The PCFG in which each word has the factor 2^exponent, if there is one, and its mean length.</summary>
    private static (GrammarData? Pcfg, double MeanLength) Try(GrammarData grammar, double[] wordCounts, double exponent)
    {
        GrammarData scaled = grammar.WithWeights([.. grammar.Weights.Zip(wordCounts, Scale)]);
        double total = scaled.Partition[scaled.Start.FirstState];
        if (total == 0)
            return (null, 0);
        if (!double.IsFinite(total))
            return (null, double.PositiveInfinity);

        GrammarData pcfg = scaled.Renormalize();
        if (Expectations.TryOfStates(pcfg) is not { } stateCounts)
            return (null, double.PositiveInfinity);

        int[] heads = pcfg.Table.HeadStates;
        double length = 0;
        foreach (var (index, weight) in pcfg.Weights.Index())
            length += weight * wordCounts[index] * stateCounts[heads[index]];
        return (pcfg, length);

        double Scale(double weight, double words) => weight == 0 ? 0 : weight * Math.Pow(2, exponent * words);
    }
}
