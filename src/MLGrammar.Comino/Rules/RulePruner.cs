namespace MLGrammar.Comino.Rules;

/// <summary>Drops the rules that the sample has no use for, and then those that only add another way to derive the same sentences.</summary>
internal static class RulePruner
{
    public const int Passes = 30;

    private const double Unused = 0.01, Seldom = 0.5;

    public static ClassGrammar Prune(ClassGrammar grammar, CancellationToken cancellation)
    {
        grammar = grammar.Without(rule => grammar.Counts[rule] < Unused, Passes);
        if (!Draft.Of(grammar).IsReadable)
            return grammar;

        Func<Draft, bool> keepsSentences = ShortSentences.AreKept(Draft.Of(grammar));
        foreach (var (rule, count) in grammar.Rules.Zip(grammar.Counts).Where(entry => entry.First.IsBinary).OrderBy(entry => entry.Second))
        {
            cancellation.ThrowIfCancellationRequested();
            ClassGrammar smaller = grammar.Without(other => grammar.Rules[other] == rule, Passes);
            if (smaller != grammar && Price(smaller) < Price(grammar) && (count < Seldom || keepsSentences(Draft.Of(smaller))))
                grammar = smaller;
        }

        return grammar;
    }

    /// <summary>The description length, with a rule that is seldom expected charged in full, since it is printed all the same.</summary>
    public static double Price(ClassGrammar grammar) =>
        grammar.Length.Sample + DescriptionLength.OfRules(grammar.Rules, Array.ConvertAll(grammar.Counts, count => Math.Max(1, count)), grammar.Rules.Count(rule => rule.IsLexical));
}
