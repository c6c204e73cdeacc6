namespace MLGrammar.Tests.Support;

/// <summary>Exact statistics of little languages over a and b, and distances from them.</summary>
internal static class Languages
{
    public static Grammar Dyck { get; } = Grammar.Parse("S -> S S [0.2] | 'a' S 'b' [0.4] | 'a' 'b' [0.4]");

    /// <summary>Two states that share their words, so that nothing in a sentence gives its tree away.</summary>
    public static Grammar Dense { get; } = Grammar.Parse("""
        S -> A [0.7] | B [0.3]
        A -> A A [0.05] | A B [0.2] | B A [0.02] | B B [0.03] | 'a' [0.6] | 'b' [0.1]
        B -> A A [0.1] | A B [0.04] | B A [0.15] | B B [0.06] | 'a' [0.15] | 'b' [0.5]
        """);

    /// <summary>Every string over a and b in a range of lengths.</summary>
    public static IEnumerable<string[]> Strings(int shortest, int longest) =>
        from length in Enumerable.Range(shortest, longest - shortest + 1)
        from bits in Enumerable.Range(0, 1 << length)
        select Spell(bits, length);

    /// <summary>
    /// Every derivation of every short string, weighted by its probability times a sample size, and their total
    /// probability.
    /// </summary>
    public static (Corpus Trees, double Mass) Exact(Grammar grammar, int longest, double sampleSize = 1)
    {
        var builder = new CorpusBuilder();
        var parser = new Parser(grammar);
        foreach (string[] words in Strings(1, longest).Where(words => parser.Read(words).Probability > 0))
        {
            foreach (Derivation derivation in Enumeration.Of(grammar, words))
                builder.Add(words, sampleSize * derivation.Weight, Tree.Parse(derivation.Text));
        }

        Corpus trees = builder.Build();
        return (trees, trees.Weight / sampleSize);
    }

    /// <summary>The L1 distance of a grammar's function, times a factor, from a target's.</summary>
    public static double Distance(Grammar learned, Grammar target, int longest, double factor = 1)
    {
        var learnedParser = new Parser(learned);
        var targetParser = new Parser(target);
        return Strings(1, longest).Sum(words =>
        {
            double estimate = factor * learnedParser.Read(words).Probability;
            return Math.Abs(estimate - targetParser.Read(words).Probability);
        });
    }

    private static string[] Spell(int bits, int length) =>
        [.. Enumerable.Range(0, length).Select(position => (bits >> position) % 2 == 0 ? "a" : "b")];
}
