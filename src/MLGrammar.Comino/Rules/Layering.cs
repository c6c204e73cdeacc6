namespace MLGrammar.Comino.Rules;

/// <summary>Gives the items of a list a symbol of their own, where that shortens the description.</summary>
/// <remarks>
/// A congruence cannot tell a list from its items, so it gives E → E + E | x, whose many parses favour long sentences.
/// Layering makes that E → T + E | T and T → x.
/// </remarks>
internal static class Layering
{
    /// <summary>Each trial is a run of EM.</summary>
    private const int MaxTrials = 16;

    /// <summary>The nats that a variant with the same language must save.</summary>
    private const double MinGain = 3;

    /// <summary>It takes more to be believed if it also narrows the language.</summary>
    private const double MinGainToNarrow = 10;

    private static readonly Index[] Edges = [0, ^1];

    /// <summary>Returns the same draft if no variant is better.</summary>
    public static Draft Improve(Draft draft, Func<Draft, double> lengthOf)
    {
        if (!draft.IsReadable)
            return draft;

        Draft best = draft;
        double? bestLength = null;
        int trials = 0;
        int itemSymbol = draft.Symbols.Max(symbol => symbol == Production.Start ? 0 : symbol);
        foreach (int symbol in draft.Symbols)
        {
            itemSymbol++;
            foreach (Draft variant in Variants(best, symbol, itemSymbol))
            {
                if (trials == MaxTrials)
                    return best;
                trials++;

                double length = lengthOf(variant);
                bestLength ??= lengthOf(best);
                bool isBetter = length < bestLength - MinGainToNarrow
                    || (length < bestLength - MinGain && ShortSentences.AreKept(best)(variant));
                if (isBetter)
                {
                    best = variant;
                    bestLength = length;
                }
            }
        }

        return best;
    }

    private static bool IsRecursive(DraftRule rule) => rule.Body[0] == rule.Head || rule.Body[^1] == rule.Head;

    /// <summary>
    /// An item takes the symbol's place at the left edge of its rules, or the right: of all that have it there, or
    /// those that have it at both.
    /// </summary>
    private static IEnumerable<Draft> Variants(Draft draft, int symbol, int itemSymbol)
    {
        DraftRule[] listRules = [.. draft.Rules.Where(rule => rule.Head == symbol && IsRecursive(rule))];
        DraftRule[] itemRules = [.. draft.RulesOf[symbol].Except(listRules)];
        foreach (Index edge in Edges)
        {
            DraftRule[] atEdge = Array.FindAll(listRules, rule => rule.Body[edge] == symbol);
            if (atEdge.Length > 0)
                yield return Layer(atEdge, edge);

            DraftRule[] atBothEdges = Array.FindAll(atEdge, rule => rule.Body[0] == rule.Body[^1]);
            if (atBothEdges.Length > 0 && atBothEdges.Length < atEdge.Length)
                yield return Layer(atBothEdges, edge);
        }

        Draft Layer(DraftRule[] changed, Index edge)
        {
            // The items that the changed rules do not take are lists by themselves.
            double loneItems = itemRules.Sum(rule => rule.Count) - changed.Sum(rule => rule.Count);
            DraftRule[] rules =
            [
                .. draft.Rules.Except(itemRules).Except(changed),
                .. changed.Select(rule => rule.ReplaceAt(edge.GetOffset(rule.Body.Length), [itemSymbol])),
                .. itemRules.Select(rule => rule with { Head = itemSymbol }),
                new DraftRule(symbol, [itemSymbol], Math.Max(Draft.MinCount, loneItems)),
            ];
            return new Draft(draft.Start, rules).InlineHelpers().Flatten();
        }
    }
}
