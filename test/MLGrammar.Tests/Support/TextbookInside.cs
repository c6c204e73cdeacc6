namespace MLGrammar.Tests.Support;

/// <summary>The inside recursion at its plainest, over the rules as written, for grammars too large to enumerate.</summary>
internal static class TextbookInside
{
    public static double Total(Grammar grammar, string[] words)
    {
        var rules = grammar.Rules.ToLookup(rule => rule.Head, rule => (Body: rule.Body.ToArray(), Weights: rule.Weights.ToArray()));
        double[]?[,,] known = new double[grammar.Symbols.Count, words.Length, words.Length + 1][];
        return Inside(grammar.Start, 0, words.Length)[0];

        double[] Inside(Symbol symbol, int start, int end) => known[symbol.Index, start, end] ??=
            [.. Enumerable.Range(0, symbol.States).Select(state => rules[symbol].Sum(rule => Cover(rule.Body, rule.Weights, state, start, end)))];

        double Cover(ReadOnlySpan<RuleItem> items, double[] weights, int entry, int start, int end)
        {
            if (items.IsEmpty || end - start < items.Length)
                return items.IsEmpty && start == end ? weights[entry] : 0;
            if (items[0].Symbol is not { } symbol)
                return words[start] == items[0].Word ? Cover(items[1..], weights, entry, start + 1, end) : 0;
            double sum = 0;
            for (int split = items.Length == 1 ? end : start + 1; split <= end - items.Length + 1; split++)
            {
                for (int state = 0; state < symbol.States; state++)
                    sum += Inside(symbol, start, split)[state] * Cover(items[1..], weights, (entry * symbol.States) + state, split, end);
            }

            return sum;
        }
    }
}
