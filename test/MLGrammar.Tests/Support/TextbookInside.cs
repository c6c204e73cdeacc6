namespace MLGrammar.Tests.Support;

/// <summary>
/// The inside recursion at its plainest, over the rules as written, for grammars too large to enumerate.
/// </summary>
internal sealed class TextbookInside(Grammar grammar, string[] words)
{
    private readonly ILookup<Symbol, (RuleItem[] Body, double[] Weights)> _rulesByHead =
        grammar.Rules.ToLookup(rule => rule.Head, rule => (rule.Body.ToArray(), rule.Weights.ToArray()));

    private readonly double[]?[,,] _known = new double[grammar.Symbols.Count, words.Length, words.Length + 1][];

    public static double Total(Grammar grammar, string[] words) =>
        new TextbookInside(grammar, words).Inside(grammar.Start, 0, words.Length)[0];

    /// <summary>For each state of a symbol, the total weight of its derivations of a span.</summary>
    private double[] Inside(Symbol symbol, int start, int end)
    {
        if (_known[symbol.Index, start, end] is { } known)
            return known;

        double[] inside = new double[symbol.States];
        for (int state = 0; state < symbol.States; state++)
        {
            foreach (var (body, weights) in _rulesByHead[symbol])
                inside[state] += Cover(body, weights, state, start, end);
        }

        _known[symbol.Index, start, end] = inside;
        return inside;
    }

    /// <summary>The weight with which the rest of a rule's body covers a span, given the tensor entry so far.</summary>
    private double Cover(ReadOnlySpan<RuleItem> items, double[] weights, int entry, int start, int end)
    {
        if (items.IsEmpty)
            return start == end ? weights[entry] : 0;
        if (end - start < items.Length)
            return 0;
        if (items[0].Symbol is not { } symbol)
            return words[start] == items[0].Word ? Cover(items[1..], weights, entry, start + 1, end) : 0;

        // Each later item needs a word at least, and the last item takes all that is left.
        int firstSplit = items.Length == 1 ? end : start + 1;
        int lastSplit = end - items.Length + 1;
        double sum = 0;
        for (int split = firstSplit; split <= lastSplit; split++)
        {
            double[] first = Inside(symbol, start, split);
            for (int state = 0; state < symbol.States; state++)
                sum += first[state] * Cover(items[1..], weights, (entry * symbol.States) + state, split, end);
        }

        return sum;
    }
}
