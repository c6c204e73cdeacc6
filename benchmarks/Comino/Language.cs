namespace MLGrammar.Benchmarks;

/// <summary>Lists the strings of a grammar that has no cycle of unary rules.</summary>
internal sealed class Language(Grammar grammar)
{
    private const int MostLength = 20, EnoughStrings = 3_000;

    private readonly ILookup<Symbol, RuleItem[]> _bodies = grammar.Rules.Where(rule => rule.Weight > 0).ToLookup(rule => rule.Head, rule => rule.Body.ToArray());
    private readonly Dictionary<(Symbol, int), HashSet<string>> _known = [];

    /// <summary>The strings of each length from one, until there are many.</summary>
    public IEnumerable<HashSet<string>> ByLength()
    {
        for (int length = 1, strings = 0; length <= MostLength && strings < EnoughStrings; strings += Of(length++).Count)
            yield return Of(length);
    }

    public HashSet<string> Of(int length) => Of(grammar.Start, length);

    private HashSet<string> Of(RuleItem item, int length) => item.Symbol is not { } symbol ? (length == 1 ? [$"{item.Word} "] : [])
        : _known.GetValueOrDefault((symbol, length)) ?? (_known[(symbol, length)] = [.. _bodies[symbol].SelectMany(body => Of(body, length))]);

    private HashSet<string> Of(RuleItem[] items, int length) => items is [var only] ? Of(only, length) :
    [
        .. from first in Enumerable.Range(1, Math.Max(0, length - items.Length + 1))
           where Of(items[0], first).Count > 0
           from rest in Of(items[1..], length - first)
           from start in Of(items[0], first)
           select start + rest,
    ];
}
