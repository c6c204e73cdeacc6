namespace MLGrammar.Benchmarks;

/// <summary>Lists the strings of a grammar that has no cycle of unary rules. Each word ends in a space.</summary>
internal sealed class Language(Grammar grammar)
{
    private const int MaxLength = 20;

    /// <summary>No further length is begun once there are this many strings, since they grow exponentially.</summary>
    private const int MaxStrings = 3_000;

    private readonly ILookup<Symbol, RuleItem[]> _bodies = grammar.Rules
        .Where(rule => rule.Weight > 0)
        .ToLookup(rule => rule.Head, rule => rule.Body.ToArray());

    private readonly Dictionary<(Symbol, int), HashSet<string>> _known = [];

    /// <summary>The strings of each length from one, until there are many.</summary>
    public IEnumerable<HashSet<string>> ByLength()
    {
        int count = 0;
        for (int length = 1; length <= MaxLength && count < MaxStrings; length++)
        {
            HashSet<string> strings = OfLength(length);
            count += strings.Count;
            yield return strings;
        }
    }

    public HashSet<string> OfLength(int length) => StringsOf(grammar.Start, length);

    private HashSet<string> StringsOf(RuleItem item, int length)
    {
        if (item.Symbol is not { } symbol)
            return length == 1 ? [$"{item.Word} "] : [];

        if (!_known.TryGetValue((symbol, length), out HashSet<string>? strings))
        {
            strings = [.. _bodies[symbol].SelectMany(body => StringsOf(body, length))];
            _known[(symbol, length)] = strings;
        }

        return strings;
    }

    private HashSet<string> StringsOf(RuleItem[] items, int length)
    {
        if (items.Length == 1)
            return StringsOf(items[0], length);

        // Each later item takes at least one word.
        RuleItem[] laterItems = items[1..];
        HashSet<string> strings = [];
        for (int firstLength = 1; firstLength <= length - laterItems.Length; firstLength++)
        {
            HashSet<string> firsts = StringsOf(items[0], firstLength);
            if (firsts.Count == 0)
                continue;

            foreach (string rest in StringsOf(laterItems, length - firstLength))
                strings.UnionWith(firsts.Select(first => first + rest));
        }

        return strings;
    }
}
