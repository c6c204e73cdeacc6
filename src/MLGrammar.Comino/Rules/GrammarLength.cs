namespace MLGrammar.Comino.Rules;

/// <summary>The nats that it takes to write rules down.</summary>
/// <remarks>
/// Each head and each item of a body costs the log of the size of the alphabet: the words, the symbols and an end mark.
/// Each probability costs ½ log(1 + count), which is the precision that its count bears out. A symbol's only rule has
/// no probability to write.
/// </remarks>
internal static class GrammarLength
{
    /// <summary>What even an unused rule pays of its full price, since it may come of a wrong merge.</summary>
    private const double MinShare = 0.25;

    // Rules and uses are counted in fractions, so "none" and "one" are whatever rounds to them.
    private const double AtLeastOne = 0.5;
    private const double AtLeastTwo = 1.5;

    /// <summary>Inlining saves a rule's head, and the item that referred to it.</summary>
    private const int ItemsSavedByInlining = 2;

    public static double Of(Draft draft)
    {
        int writtenItems = draft.Rules.Sum(rule => rule.Body.Length + 1);
        int distinctItems = draft.Rules.SelectMany(rule => rule.Body).Append(draft.Start).Distinct().Count();
        double probabilities = draft.Rules
            .Where(rule => draft.RulesOf[rule.Head].Count() > 1)
            .Sum(rule => OfProbability(rule.Count));
        return (writtenItems * Math.Log(distinctItems + 1)) + probabilities;
    }

    /// <summary>
    /// Prices rules in normal form as they will read once helpers are inlined. A rule that is expected less than once
    /// may yet be pruned, and pays only that share. The start symbol's rules must come last.
    /// </summary>
    public static double Of(IReadOnlyList<Production> rules, double[] counts, int wordCount)
    {
        Dictionary<int, Usage> usages = CountUsages(rules, counts);
        double writtenItems = 0;
        double namedSymbols = 0;
        double probabilities = 0;
        for (int index = 0; index < rules.Count; index++)
        {
            Production rule = rules[index];
            double share = Math.Clamp(counts[index], MinShare, 1);
            double rulesOfHead = usages[rule.Head].AsHead;
            bool isInlined = IsHelper(rule);

            int items = rule.IsBinary ? 3 : 2;
            if (isInlined || IsOnlyUseOfStartClass(rule))
                items -= ItemsSavedByInlining;
            writtenItems += share * items;

            // A symbol's rules share the one name between them.
            if (!isInlined && rulesOfHead >= AtLeastOne)
                namedSymbols += share / Math.Max(1, rulesOfHead);
            if (rulesOfHead >= AtLeastTwo)
                probabilities += OfProbability(counts[index]);
        }

        return (writtenItems * Math.Log(wordCount + namedSymbols + 1)) + probabilities;

        // A symbol of one rule is written out if that rule has one item, or if the symbol is used once.
        bool IsHelper(Production rule)
        {
            Usage head = usages[rule.Head];
            if (head.AsHead >= AtLeastTwo)
                return false;
            return !rule.IsBinary || (head.AsPart < AtLeastTwo && !IsOnlyStartClass(rule.Head));
        }

        bool IsOnlyStartClass(int symbol) => rules[^1].Left == symbol && usages[Production.Start].AsHead < AtLeastTwo;

        bool IsOnlyUseOfStartClass(Production rule) =>
            rule.Head == Production.Start && usages[rule.Left].AsPart < AtLeastTwo;
    }

    private static double OfProbability(double count) => 0.5 * Math.Log(1 + count);

    private static Dictionary<int, Usage> CountUsages(IReadOnlyList<Production> rules, double[] counts)
    {
        Dictionary<int, Usage> usages = [];
        for (int index = 0; index < rules.Count; index++)
        {
            Production rule = rules[index];
            double share = Math.Min(1, counts[index]);
            Add(rule.Head, asHead: share, asPart: 0);
            if (!rule.IsLexical)
                Add(rule.Left, asHead: 0, asPart: share);
            if (rule.IsBinary)
                Add(rule.Right, asHead: 0, asPart: share);
        }

        return usages;

        void Add(int symbol, double asHead, double asPart)
        {
            Usage before = usages.GetValueOrDefault(symbol);
            usages[symbol] = new Usage(before.AsHead + asHead, before.AsPart + asPart);
        }
    }

    /// <summary>How many rules a symbol heads, and how often it stands in a body.</summary>
    private readonly record struct Usage(double AsHead, double AsPart);
}
