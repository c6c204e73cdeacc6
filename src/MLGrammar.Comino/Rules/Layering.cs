namespace MLGrammar.Comino.Rules;

/// <summary>
/// A congruence cannot tell a list from its items, so it gives E → E + E | x, whose many parses favour long sentences.
/// Layering gives the items a symbol of their own, E → T + E | T and T → x, where that shortens the description.
/// It takes more to be believed if it also narrows the language.
/// </summary>
internal static class Layering
{
    private const int MostTrials = 16;
    private const double Margin = 3, MarginToNarrow = 10;

    public static Draft Improve(Draft draft, Func<Draft, double> lengthOf)
    {
        if (!draft.IsReadable)
            return draft;
        double? best = null;
        int trials = 0;
        int item = draft.Symbols.Max(symbol => symbol == Production.Start ? 0 : symbol);
        foreach (int symbol in draft.Symbols)
        {
            foreach (Draft layered in Variants(draft, symbol, ++item).TakeWhile(_ => trials++ < MostTrials))
            {
                if (lengthOf(layered) is var length && length < (best ??= lengthOf(draft)) - Margin && (length < best - MarginToNarrow || ShortSentences.AreKept(draft)(layered)))
                    (draft, best) = (layered, length);
            }
        }

        return draft;
    }

    private static bool IsRecursive(DraftRule rule) => rule.Body[0] == rule.Head || rule.Body[^1] == rule.Head;

    /// <summary>An item takes the symbol's place at the left edge of its rules, or the right: of all that have it there, or those that have it at both.</summary>
    private static IEnumerable<Draft> Variants(Draft draft, int symbol, int item)
    {
        DraftRule[] lists = [.. draft.Rules.Where(rule => rule.Head == symbol && IsRecursive(rule))], items = [.. draft.RulesOf[symbol].Except(lists)];
        foreach (Index edge in (Index[])[0, ^1])
        {
            DraftRule[] atEdge = Array.FindAll(lists, rule => rule.Body[edge] == symbol), atBoth = Array.FindAll(atEdge, rule => rule.Body[0] == rule.Body[^1]);
            foreach (DraftRule[] changed in new[] { atEdge, atBoth }.Where(rules => rules.Length > 0).DistinctBy(rules => rules.Length))
            {
                yield return new Draft(draft.Start, [
                    .. draft.Rules.Except(items).Except(changed),
                    .. changed.Select(rule => rule with { Body = [.. rule.Body.Select((part, index) => index == edge.GetOffset(rule.Body.Length) ? item : part)] }),
                    .. items.Select(rule => rule with { Head = item }),
                    new(symbol, [item], Math.Max(Draft.LeastCount, items.Sum(rule => rule.Count) - changed.Sum(rule => rule.Count))),
                ]).InlineHelpers().Flatten();
            }
        }
    }
}
