namespace MLGrammar.Comino.Rules;

/// <summary>A grammar on its way from classes to something that people read. Immutable.</summary>
internal sealed class Draft
{
    /// <summary>What a rule counts for that the classes imply but the sample never needed.</summary>
    public const double MinCount = 0.05;

    /// <summary>Only rules of two items or more are counted, so that a large lexicon does no harm.</summary>
    private const int MaxReadableRules = 120;

    private const string SymbolNames = "SABCDEFGHIJKLMNOPQRTUVWXYZ";

    /// <summary>
    /// Keeps what the start symbol reaches, with the symbols in order of appearance and the likeliest rule of each
    /// first.
    /// </summary>
    public Draft(int start, IEnumerable<DraftRule> rules)
    {
        RulesOf = rules.OrderByDescending(rule => rule.Count).ToLookup(rule => rule.Head);
        Symbols = ReachableSymbols(start, RulesOf);
        Rules = [.. Symbols.SelectMany(symbol => RulesOf[symbol])];
    }

    public int Start => Symbols[0];

    public IReadOnlyList<int> Symbols { get; }

    public IReadOnlyList<DraftRule> Rules { get; }

    /// <summary>The rules of each symbol. A word has none.</summary>
    public ILookup<int, DraftRule> RulesOf { get; }

    /// <summary>Whether it is small enough that anybody would read it, and so worth polishing.</summary>
    public bool IsReadable => Rules.Count(rule => rule.Body.Length > 1) <= MaxReadableRules;

    public static Draft Of(ClassGrammar grammar)
    {
        // A lone class of sentences is the start symbol itself.
        Production[] startRules = [.. grammar.Rules.Where(rule => rule.Head == Production.Start)];
        int start = startRules.Length == 1 ? startRules[0].Left : Production.Start;

        IEnumerable<DraftRule> rules = grammar.Rules.Zip(
            grammar.Counts,
            (rule, count) => new DraftRule(rule.Head, rule.Body, Math.Max(MinCount, count)));
        return new Draft(start, rules);
    }

    /// <summary>Makes the PCFG whose probabilities are in proportion to the counts.</summary>
    /// <param name="words">The spelling of each word.</param>
    /// <param name="hidden">The symbols that have no node in a parse.</param>
    public Grammar Build(IReadOnlyList<string> words, IReadOnlySet<int>? hidden = null)
    {
        var builder = new GrammarBuilder();
        Dictionary<int, Symbol> symbols = [];
        foreach (var (index, symbol) in Symbols.Index())
        {
            bool isHidden = hidden?.Contains(symbol) == true;
            symbols[symbol] = builder.AddSymbol(Name(index), labels: isHidden ? [] : null);
        }

        foreach (var (head, body, count) in Rules)
            builder.AddRule(symbols[head], Array.ConvertAll(body, ToRuleItem), count);
        return builder.Build(symbols[Start]).NormalizeRules();

        RuleItem ToRuleItem(int item) =>
            DraftRule.IsWord(item) ? new RuleItem(words[~item]) : new RuleItem(symbols[item]);
    }

    private static List<int> ReachableSymbols(int start, ILookup<int, DraftRule> rulesOf)
    {
        List<int> symbols = [start];
        HashSet<int> seen = [start];
        for (int next = 0; next < symbols.Count; next++)
        {
            foreach (int item in rulesOf[symbols[next]].SelectMany(rule => rule.Body))
            {
                if (!DraftRule.IsWord(item) && seen.Add(item))
                    symbols.Add(item);
            }
        }

        return symbols;
    }

    private static string Name(int index) => index < SymbolNames.Length ? $"{SymbolNames[index]}" : $"N{index}";
}
