namespace MLGrammar.Comino.Rules;

/// <summary>A rule of any shape, with about how often the sample uses it. A word is written as its complement.</summary>
internal sealed record DraftRule(int Head, int[] Body, double Count);

/// <summary>A grammar on its way from classes to something that people read. Immutable.</summary>
internal sealed class Draft
{
    /// <summary>What a rule counts for that the classes imply but the sample never needed.</summary>
    public const double LeastCount = 0.05;

    private const int MostReadableRules = 120;
    private const string Letters = "SABCDEFGHIJKLMNOPQRTUVWXYZ";

    /// <summary>Keeps what the start symbol reaches, with the symbols in order of appearance and the likeliest rule of each first.</summary>
    public Draft(int start, IEnumerable<DraftRule> rules)
    {
        RulesOf = rules.OrderByDescending(rule => rule.Count).ToLookup(rule => rule.Head);
        List<int> symbols = [start];
        HashSet<int> seen = [start];
        for (int next = 0; next < symbols.Count; next++)
            symbols.AddRange(RulesOf[symbols[next]].SelectMany(rule => rule.Body).Where(item => item >= 0 && seen.Add(item)));
        (Symbols, Rules) = (symbols, [.. symbols.SelectMany(symbol => RulesOf[symbol])]);
    }

    public int Start => Symbols[0];

    public IReadOnlyList<int> Symbols { get; }

    public IReadOnlyList<DraftRule> Rules { get; }

    public ILookup<int, DraftRule> RulesOf { get; }

    /// <summary>Whether it is small enough that anybody would read it, and so worth polishing.</summary>
    public bool IsReadable => Rules.Count(rule => rule.Body.Length > 1) <= MostReadableRules;

    /// <summary>A lone class of sentences is the start symbol itself.</summary>
    public static Draft Of(ClassGrammar grammar) => new(
        grammar.Rules.Where(rule => rule.Head == Production.Start).ToArray() is [var only] ? only.Left : Production.Start,
        grammar.Rules.Zip(grammar.Counts, (rule, count) => new DraftRule(rule.Head, rule.Body, Math.Max(LeastCount, count))));

    /// <summary>Writes out a symbol that only a unary rule uses, and a symbol of one rule if that is one word or is used once.</summary>
    public Draft InlineHelpers(Func<int, bool>? isPhraseToKeep = null)
    {
        Dictionary<int, int> uses = new(Rules.SelectMany(rule => rule.Body).Append(Start).CountBy(item => item));
        bool IsUsedOnce(int item) => item >= 0 && item != Start && uses[item] == 1;
        bool IsHelper(int item) => item != Start && RulesOf[item].Count() == 1 && (RulesOf[item].First().Body is [< 0] || (IsUsedOnce(item) && isPhraseToKeep?.Invoke(item) != true));
        IEnumerable<int> Expand(int item) => IsHelper(item) ? RulesOf[item].First().Body.SelectMany(Expand) : [item];

        return new(Start, Rules
            .SelectMany(rule => rule.Body is [var only] && IsUsedOnce(only) ? RulesOf[only].Select(inner => inner with { Head = rule.Head }) : [rule])
            .Select(rule => rule with { Body = [.. rule.Body.SelectMany(Expand)] }));
    }

    /// <summary>Writes out, where the text gets no longer, a phrase of several rules that is used once, and a fixed string of words.</summary>
    public Draft Flatten()
    {
        foreach (int symbol in Symbols.Skip(1))
        {
            DraftRule[] own = [.. RulesOf[symbol]], users = [.. Rules.Where(rule => rule.Body.Contains(symbol))];
            int uses = users.Sum(rule => rule.Body.Count(item => item == symbol));
            bool isFixed = own is [var only] && only.Body.All(item => item < 0) && uses * (only.Body.Length - 1) <= only.Body.Length + 1;
            bool isOneOff = uses == 1 && own.Any(rule => rule.Body.Length > 1) && own.Length * (users[0].Body.Length - 1) <= users[0].Body.Length + 1;
            if (!isFixed && !isOneOff)
                continue;
            IEnumerable<DraftRule> written =
                from user in users
                from rule in own
                select new DraftRule(user.Head, [.. user.Body.SelectMany(item => item == symbol ? rule.Body : [item])], user.Count * rule.Count / own.Sum(other => other.Count));
            return new Draft(Start, Rules.Except(users).Concat(written)).Flatten();
        }

        return this;
    }

    /// <summary>A hidden symbol has no node in a parse.</summary>
    public Grammar Build(IReadOnlyList<string> words, IReadOnlySet<int>? hidden = null)
    {
        var builder = new GrammarBuilder();
        Dictionary<int, Symbol> symbols = Symbols.Index().ToDictionary(entry => entry.Item, entry => builder.AddSymbol(Name(entry.Index), labels: hidden?.Contains(entry.Item) == true ? [] : null));
        foreach (var (head, body, count) in Rules)
            builder.AddRule(symbols[head], Array.ConvertAll(body, item => item < 0 ? new RuleItem(words[~item]) : new RuleItem(symbols[item])), count);
        return builder.Build(symbols[Start]).NormalizeRules();
    }

    private static string Name(int index) => index < Letters.Length ? Letters[index..(index + 1)] : $"N{index}";
}
