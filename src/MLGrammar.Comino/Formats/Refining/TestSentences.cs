using MLGrammar.Comino.Formats.Rewriting;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Refining;

/// <summary>Makes short sentences that put a grammar's claims to the test.</summary>
/// <remarks>
/// All but the part under test is as short as it can be. So a refusal points at that part, and like grammars have the
/// same tests, whose answers are known already.
/// </remarks>
internal sealed class TestSentences
{
    private readonly RuleSet _grammar;
    private readonly Dictionary<int, int[]> _shortest = [];
    private readonly Dictionary<int, (int[] Left, int[] Right)> _contexts = new() { [RuleSet.Root] = ([], []) };

    public TestSentences(RuleSet grammar)
    {
        _grammar = grammar;

        // In a fixed order, so that ties fall alike in every grammar.
        DraftRule[] rules =
            [.. grammar.Rules.OrderByDescending(rule => rule.Body.Min()).ThenByDescending(rule => rule.Body[0])];
        while (rules.Sum(rule => ShortensYield(rule) ? 1 : 0) > 0)
            continue;
        while (rules.Sum(ShortenContexts) > 0)
            continue;
    }

    /// <summary>Each rule in each place that allows it.</summary>
    public IEnumerable<int[]> Covering() =>
        from rule in _grammar.Rules
        from position in Enumerable.Range(0, rule.Body.Length)
        from child in _grammar.RulesOf[rule.Body[position]]
        select InContext(rule.ReplaceAt(position, child.Body));

    /// <summary>
    /// What the grammar may wrongly refuse: a rule under another symbol, or with a part left out or repeated.
    /// </summary>
    public IEnumerable<int[]> Variants(Brackets brackets)
    {
        DraftRule[] rules = Array.FindAll(_grammar.Rules, rule => rule.Head != RuleSet.Root);
        foreach (DraftRule rule in rules)
        {
            foreach (int symbol in _grammar.Symbols.Where(symbol => symbol != rule.Head))
                yield return InContext(rule with { Head = symbol });

            foreach (int[] body in Edits(rule.Body, brackets))
                yield return InContext(rule with { Body = body });
        }
    }

    /// <summary>
    /// A random sentence, with rules likelier the more they were used, but less so than in the examples.
    /// </summary>
    /// <param name="random">The source of chance.</param>
    /// <param name="choices">How many symbols are rewritten at random. The rest take their shortest yields.</param>
    public int[] Draw(Random random, int choices)
    {
        List<int> items = [_grammar.Start];
        for (int choice = 0; choice < choices; choice++)
        {
            int[] places = [.. Enumerable.Range(0, items.Count).Where(index => !DraftRule.IsWord(items[index]))];
            if (places.Length == 0)
                break;

            int place = places[random.Next(places.Length)];
            DraftRule chosen = _grammar.RulesOf[items[place]]
                .MinBy(rule => -Math.Log(1 - random.NextDouble()) / Math.Sqrt(rule.Count))!;
            items.RemoveAt(place);
            items.InsertRange(place, chosen.Body);
        }

        return Yield(items);
    }

    private static IEnumerable<int[]> Edits(int[] body, Brackets brackets)
    {
        const int MaxEditLength = 3;
        for (int start = 0; start < body.Length; start++)
        {
            for (int end = start + 1; end <= Math.Min(body.Length, start + MaxEditLength); end++)
            {
                if (!brackets.IsBalanced(body.AsSpan(start..end)))
                    continue;

                yield return [.. body[..start], .. body[end..]];
                yield return [.. body[..end], .. body[start..]];

                // One more item can be learned by heart, but several call for a list.
                int[] part = body[start..end];
                yield return [.. body[..end], .. part, .. part, .. part, .. body[start..]];
            }
        }
    }

    private int[] InContext(DraftRule rule) =>
        [.. _contexts[rule.Head].Left, .. Yield(rule.Body), .. _contexts[rule.Head].Right];

    private int[] Yield(IEnumerable<int> items) =>
        [.. items.SelectMany(item => DraftRule.IsWord(item) ? [item] : _shortest[item])];

    private bool ShortensYield(DraftRule rule)
    {
        if (!rule.Body.All(item => DraftRule.IsWord(item) || _shortest.ContainsKey(item)))
            return false;

        int[] words = Yield(rule.Body);
        if (_shortest.TryGetValue(rule.Head, out int[]? known) && known.Length <= words.Length)
            return false;

        _shortest[rule.Head] = words;
        return true;
    }

    private int ShortenContexts(DraftRule rule)
    {
        if (!_contexts.TryGetValue(rule.Head, out (int[] Left, int[] Right) outer))
            return 0;

        int shortened = 0;
        foreach (var (position, symbol) in rule.Body.Index().Where(entry => !DraftRule.IsWord(entry.Item)))
        {
            int[] left = [.. outer.Left, .. Yield(rule.Body[..position])];
            int[] right = [.. Yield(rule.Body[(position + 1)..]), .. outer.Right];
            int length = left.Length + right.Length;
            if (_contexts.TryGetValue(symbol, out var known) && known.Left.Length + known.Right.Length <= length)
                continue;

            _contexts[symbol] = (left, right);
            shortened++;
        }

        return shortened;
    }
}
