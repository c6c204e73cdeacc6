namespace MLGrammar.Comino.Rules;

/// <summary>The nats that it takes to write a grammar down, and then the sample with its help.</summary>
internal readonly record struct DescriptionLength(double Grammar, double Sample)
{
    private const double LeastShare = 0.25;

    public double Total => Grammar + Sample;

    /// <summary>Prices each symbol of the rules, and each probability to the precision that its count bears out.</summary>
    public static double OfRules(Draft draft) =>
        (draft.Rules.Sum(rule => rule.Body.Length + 1) * Math.Log(draft.Rules.SelectMany(rule => rule.Body).Append(draft.Start).Distinct().Count() + 1))
        + draft.Rules.Where(rule => draft.RulesOf[rule.Head].Count() > 1).Sum(rule => 0.5 * Math.Log(1 + rule.Count));

    /// <summary>
    /// Prices rules in normal form as they will read once helpers are inlined.
    /// A rule that is expected less than once may yet be pruned, and pays that share, but never nothing: it may come of a wrong merge.
    /// </summary>
    public static double OfRules(IReadOnlyList<Production> rules, double[] counts, int words)
    {
        Dictionary<int, (double Rules, double Uses)> symbols = [];
        void Note(int symbol, double asHead, double asPart)
        {
            var (heads, uses) = symbols.GetValueOrDefault(symbol);
            symbols[symbol] = (heads + asHead, uses + asPart);
        }

        for (int index = 0; index < rules.Count; index++)
        {
            var (rule, share) = (rules[index], Math.Min(1, counts[index]));
            Note(rule.Head, share, 0);
            if (!rule.IsLexical)
                Note(rule.Left, 0, share);
            if (rule.IsBinary)
                Note(rule.Right, 0, share);
        }

        const double Several = 1.5;
        double written = 0, named = 0, precision = 0;
        for (int index = 0; index < rules.Count; index++)
        {
            var (rule, share) = (rules[index], Math.Clamp(counts[index], LeastShare, 1));
            var (siblings, uses) = symbols[rule.Head];
            bool isInlined = siblings < Several && (!rule.IsBinary || (uses < Several && !IsOnlyStart(rule.Head)));
            written += share * ((rule.IsBinary ? 3 : 2) - (isInlined || (rule.Head == Production.Start && symbols[rule.Left].Uses < Several) ? 2 : 0));
            named += isInlined || siblings < 0.5 ? 0 : share / Math.Max(1, siblings);
            precision += siblings < Several ? 0 : 0.5 * Math.Log(1 + counts[index]);
        }

        return (written * Math.Log(words + named + 1)) + precision;

        bool IsOnlyStart(int symbol) => rules[^1].Left == symbol && symbols[Production.Start].Rules < Several;
    }
}
