namespace MLGrammar.Comino.Rules;

/// <summary>
/// Drops the rules that the sample has no use for, and then those that only add another way to derive the same
/// sentences.
/// </summary>
internal static class RulePruner
{
    /// <summary>The passes of EM for a fit whose counts decide which rules go.</summary>
    public const int Passes = 30;

    /// <summary>A rule that is expected less often than this goes without a trial.</summary>
    private const double UnusedCount = 0.01;

    /// <summary>A rule that is expected less often than this may go even if the language shrinks.</summary>
    private const double RareCount = 0.5;

    public static ClassGrammar Prune(ClassGrammar grammar, CancellationToken cancellation)
    {
        ClassGrammar used = grammar.Without(rule => grammar.Counts[rule] < UnusedCount, Passes);
        return Draft.Of(used).IsReadable ? DropRedundantRules(used, cancellation) : used;
    }

    /// <summary>
    /// The description length, with a rule that is seldom expected charged in full, since it is printed all the same.
    /// </summary>
    public static double FullLength(ClassGrammar grammar)
    {
        double[] counts = Array.ConvertAll(grammar.Counts, count => Math.Max(1, count));
        int wordCount = grammar.Rules.Count(rule => rule.IsLexical);
        return grammar.Length.Sample + GrammarLength.Of(grammar.Rules, counts, wordCount);
    }

    /// <summary>Tries to do without each binary rule, the rarest first.</summary>
    private static ClassGrammar DropRedundantRules(ClassGrammar grammar, CancellationToken cancellation)
    {
        Func<Draft, bool> keepsSentences = ShortSentences.AreKept(Draft.Of(grammar));
        var rarestFirst = grammar.Rules
            .Zip(grammar.Counts, (rule, count) => (Rule: rule, Count: count))
            .Where(entry => entry.Rule.IsBinary)
            .OrderBy(entry => entry.Count);

        ClassGrammar best = grammar;
        foreach (var (rule, count) in rarestFirst)
        {
            cancellation.ThrowIfCancellationRequested();
            ClassGrammar smaller = best.Without(index => best.Rules[index] == rule, Passes);
            bool isShorter = smaller != best && FullLength(smaller) < FullLength(best);
            if (isShorter && (count < RareCount || keepsSentences(Draft.Of(smaller))))
                best = smaller;
        }

        return best;
    }
}
