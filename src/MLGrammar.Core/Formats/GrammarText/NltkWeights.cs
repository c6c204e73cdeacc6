using MLGrammar.Model;

namespace MLGrammar.Formats.GrammarText;

/// <summary>
/// Gives a grammar the weights that NLTK demands of a PCFG, where that changes no tree's probability.
/// </summary>
/// <remarks>
/// NLTK wants each symbol's rules to sum to one. A grammar can be a distribution without that, as one learned from
/// trees is, or one whose empty rules were taken out. Moving weight between parents and children then mends it (Chi
/// 1999).
/// </remarks>
internal static class NltkWeights
{
    /// <summary>NLTK's own tolerance is 0.01.</summary>
    private const double Tolerance = 0.005;

    /// <summary>
    /// The grammar with such weights, in which the start's rules leave room for the empty string; or null.
    /// </summary>
    /// <returns>Null if it has them already, or is no distribution.</returns>
    public static GrammarData? Mend(GrammarData grammar)
    {
        if (grammar.IsSigned || IsAccepted(grammar))
            return null;

        double total = grammar.Partition[grammar.Start.FirstState];
        if (!(total > 0 && IsOne(total + grammar.EmptyProbability)))
            return null;

        GrammarData pcfg = grammar.Renormalize();
        bool startRecurs = Enumerable.Range(0, pcfg.Table.RuleCount).Any(UsesStart);
        if (startRecurs && grammar.EmptyProbability == 0)
            return pcfg;

        return (startRecurs ? UnderNewStart(pcfg, total) : ScaleStart(pcfg, total))
            .WithEmptyProbability(grammar.EmptyProbability);

        bool UsesStart(int rule) => pcfg.Table.Body(rule).Contains(pcfg.Start.Index);
    }

    private static bool IsOne(double sum) => Math.Abs(sum - 1) < Tolerance;

    private static bool IsAccepted(GrammarData grammar) => grammar.Weights.Max() <= 1
        && Array.TrueForAll(Normalization.HeadTotals(grammar.Table, grammar.Weights), IsOne);

    private static GrammarData ScaleStart(GrammarData pcfg, double factor)
    {
        int[] heads = pcfg.Table.HeadStates;
        return pcfg.WithWeights([.. pcfg.Weights.Select(Scale)]);

        double Scale(double weight, int index) =>
            heads[index] == pcfg.Start.FirstState ? Math.Min(1, weight * factor) : weight;
    }

    private static GrammarData UnderNewStart(GrammarData pcfg, double weight)
    {
        var builder = new GrammarDataBuilder { AllowsSymbolsWithoutRules = true };
        Symbol[] symbols =
            [.. pcfg.Symbols.Select(symbol => builder.AddSymbol(symbol.Name, symbol.States, symbol.Labels))];
        Symbol start = builder.AddHelper("START");
        builder.AddRule(start, [symbols[pcfg.Start.Index]], Math.Min(1, weight));
        for (int rule = 0; rule < pcfg.Table.RuleCount; rule++)
        {
            RuleItem[] body = Array.ConvertAll(pcfg.Table.Body(rule).ToArray(), ToItem);
            builder.AddRule(symbols[pcfg.Table.Head(rule).Index], body, pcfg.Weights[pcfg.Table.WeightRange(rule)]);
        }

        return builder.Build(start).WithConventions(pcfg.Conventions);

        RuleItem ToItem(int item) => item < 0 ? pcfg.Words[~item] : symbols[item];
    }
}
