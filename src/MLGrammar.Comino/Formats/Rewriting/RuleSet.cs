using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>A grammar in the search, with how often the examples' derivations use each rule. Immutable.</summary>
/// <remarks>
/// Each symbol is rewritten exactly as often as it is used, so a move can update the counts without parsing. The root
/// has one rule, whose body is one symbol, so that the start of a text is a place like any other.
/// </remarks>
internal sealed class RuleSet
{
    public const int Root = 0;

    private RuleSet(DraftRule[] rules)
    {
        Rules = rules;
        foreach (DraftRule rule in rules)
        {
            SymbolLimit = Math.Max(SymbolLimit, rule.Head + 1);
            Size += rule.Body.Length + 1;
        }
    }

    public DraftRule[] Rules { get; }

    /// <summary>Above every symbol, and so free for a new one.</summary>
    public int SymbolLimit { get; }

    /// <summary>How many heads and items there are.</summary>
    public int Size { get; }

    public int Start => RulesOf[Root].First().Body[0];

    public ILookup<int, DraftRule> RulesOf => field ??= Rules.ToLookup(rule => rule.Head);

    /// <summary>Every symbol but the root.</summary>
    public IEnumerable<int> Symbols => RulesOf.Select(rules => rules.Key).Where(symbol => symbol != Root);

    /// <summary>Drops unused rules, joins equal ones, and writes out the symbols that save nothing.</summary>
    public static RuleSet Of(IReadOnlyList<DraftRule> rules)
    {
        var set = new RuleSet(Distinct(rules));
        while (set.WithoutOneHelper() is { } shorter)
            set = new RuleSet(Distinct(shorter));
        return set;
    }

    /// <summary>Takes rules as they are, even if their counts do not add up.</summary>
    public static RuleSet Untidied(IEnumerable<DraftRule> rules) => new([.. rules]);

    /// <summary>The same with the symbols numbered from the root without gaps.</summary>
    public RuleSet Renumbered()
    {
        Dictionary<int, int> numbers = new() { [Root] = Root };
        foreach (DraftRule rule in Rules)
            numbers.TryAdd(rule.Head, numbers.Count);
        return Untidied(Rules.Select(
            rule => new DraftRule(numbers[rule.Head], Array.ConvertAll(rule.Body, Renumber), rule.Count)));

        int Renumber(int item) => DraftRule.IsWord(item) ? item : numbers[item];
    }

    /// <summary>The other rules, with the only rule of a symbol written out wherever it is used.</summary>
    public List<DraftRule> Inline(DraftRule only)
    {
        List<DraftRule> rules = new(Rules.Length);
        foreach (DraftRule rule in Rules)
        {
            DraftRule written = rule;
            for (int position = rule.Body.Length - 1; position >= 0; position--)
            {
                if (rule.Body[position] == only.Head)
                    written = written.ReplaceAt(position, only.Body);
            }

            if (rule.Head != only.Head)
                rules.Add(written);
        }

        return rules;
    }

    private static DraftRule[] Distinct(IReadOnlyList<DraftRule> rules)
    {
        // An open-addressed table of one more than each rule's index. A dictionary here would double the search's time.
        int tableSize = (2 * rules.Count) + 1;
        int[] table = new int[tableSize];
        List<DraftRule> distinct = new(rules.Count);
        for (int index = 0; index < rules.Count; index++)
        {
            DraftRule rule = rules[index];
            if (rule.Count == 0 || (rule.Body is [var only] && only == rule.Head))
                continue;

            int cell = (int)(unchecked((uint)(ItemsComparer.Instance.GetHashCode(rule.Body) + rule.Head)) % tableSize);
            while (table[cell] > 0 && !AreSame(distinct[table[cell] - 1], rule))
                cell = (cell + 1) % tableSize;

            if (table[cell] > 0)
            {
                distinct[table[cell] - 1] = rule with { Count = rule.Count + distinct[table[cell] - 1].Count };
                continue;
            }

            distinct.Add(rule);
            table[cell] = distinct.Count;
        }

        return [.. distinct];
    }

    private static bool AreSame(DraftRule one, DraftRule other) =>
        one.Head == other.Head && one.Body.AsSpan().SequenceEqual(other.Body);

    /// <summary>
    /// Writes out one symbol that only names another item, or that is used once. Null if there is none.
    /// </summary>
    private List<DraftRule>? WithoutOneHelper()
    {
        int[] ruleCounts = new int[SymbolLimit];
        int[] useCounts = new int[SymbolLimit];
        foreach (DraftRule rule in Rules)
        {
            ruleCounts[rule.Head]++;
            foreach (int item in rule.Body)
            {
                if (!DraftRule.IsWord(item))
                    useCounts[item]++;
            }
        }

        int start = Array.Find(Rules, rule => rule.Head == Root)!.Body[0];
        foreach (DraftRule rule in Rules)
        {
            if (rule.Head == Root)
                continue;

            bool namesSymbol = rule.Body is [>= 0];
            bool savesNothing = rule.Head != start && (rule.Body.Length == 1 || useCounts[rule.Head] == 1);
            if (ruleCounts[rule.Head] == 1 && (namesSymbol || savesNothing))
                return Inline(rule);
            if (namesSymbol && useCounts[rule.Body[0]] == 1)
                return Absorb(rule);
        }

        return null;
    }

    /// <summary>Gives the head of a unary rule the rules of the symbol that nothing else uses.</summary>
    private List<DraftRule> Absorb(DraftRule unary) =>
    [
        .. from rule in Rules
           where !ReferenceEquals(rule, unary)
           select rule.Head == unary.Body[0] ? rule with { Head = unary.Head } : rule,
    ];
}
