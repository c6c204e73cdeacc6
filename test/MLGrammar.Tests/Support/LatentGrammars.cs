namespace MLGrammar.Tests.Support;

/// <summary>Latent PCFGs to learn from and to compare with.</summary>
internal static class LatentGrammars
{
    /// <summary>
    /// Subject and verb agree in number, which the labels do not show, so a plain PCFG cannot see it.
    /// </summary>
    public static Grammar Agreement { get; } = Grammar.Parse("""
        #%label NP1 NP
        #%label NP2 NP
        #%label VP1 VP
        #%label VP2 VP
        #%label N1 N
        #%label N2 N
        #%label V1 V
        #%label V2 V
        S -> NP1 VP1 [0.5] | NP2 VP2 [0.5]
        NP1 -> D N1 [0.7] | D A N1 [0.3]
        NP2 -> D N2 [0.6] | N2 [0.4]
        VP1 -> V1 [0.5] | V1 NP1 [0.25] | V1 NP2 [0.25]
        VP2 -> V2 [0.5] | V2 NP1 [0.25] | V2 NP2 [0.25]
        D -> 'the' [1]
        A -> 'old' [0.5] | 'red' [0.5]
        N1 -> 'dog' [0.5] | 'cat' [0.5]
        N2 -> 'dogs' [0.5] | 'cats' [0.5]
        V1 -> 'sees' [1]
        V2 -> 'see' [1]
        """);

    /// <summary>
    /// Pronouns show case, so a noun phrase's words depend on its place. No other symbol hides anything.
    /// </summary>
    public static Grammar Case { get; } = Grammar.Parse("""
        #%label NP1 NP
        #%label NP2 NP
        #%label P1 P
        #%label P2 P
        S -> NP1 VP [1]
        NP1 -> P1 [0.6] | D N [0.4]
        NP2 -> P2 [0.6] | D N [0.4]
        VP -> V [0.3] | V NP2 [0.7]
        D -> 'the' [1]
        N -> 'dogs' [0.5] | 'cats' [0.5]
        P1 -> 'we' [0.5] | 'they' [0.5]
        P2 -> 'us' [0.5] | 'them' [0.5]
        V -> 'see' [1]
        """);

    /// <summary>A random latent PCFG with two states for each symbol but the start, and finitely many trees.</summary>
    public static Grammar Finite(Random random)
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S");
        Symbol x = builder.AddSymbol("X", 2);
        Symbol a = builder.AddSymbol("A", 2);
        Symbol b = builder.AddSymbol("B", 2);

        AddRules(start, [x, a], [b, x]);
        AddRules(x, [a, b], [b, a], [a]);
        AddRules(a, ["p"], ["q"], ["r"]);
        AddRules(b, ["q"], ["r"], ["s"]);
        return builder.Build(start).NormalizeRules();

        void AddRules(Symbol head, params RuleItem[][] bodies)
        {
            foreach (RuleItem[] body in bodies)
            {
                // Skewed weights keep the states far apart, and so the covariances well conditioned.
                double[] weights = new double[RandomGrammars.WeightCount(head, body)];
                for (int entry = 0; entry < weights.Length; entry++)
                    weights[entry] = 0.01 + Math.Pow(random.NextDouble(), 4);
                builder.AddRule(head, body, weights);
            }
        }
    }

    /// <summary>Every tree of up to three words with its probability, by enumeration.</summary>
    public static Dictionary<Tree, double> Trees(Grammar grammar)
    {
        IEnumerable<Derivation> derivations =
            from length in Enumerable.Range(1, 3)
            from words in Sentences(grammar, length)
            from derivation in Enumeration.Of(grammar, words)
            select derivation;

        // Derivations that differ only in their states are one tree.
        return derivations
            .GroupBy(derivation => derivation.Text)
            .ToDictionary(tree => Tree.Parse(tree.Key), tree => tree.Sum(derivation => derivation.Weight));
    }

    public static Corpus Weighted(IEnumerable<KeyValuePair<Tree, double>> trees)
    {
        var corpus = new CorpusBuilder();
        foreach (var (tree, weight) in trees)
            corpus.Add(tree.Words(), weight, tree);
        return corpus.Build();
    }

    private static IEnumerable<string[]> Sentences(Grammar grammar, int length)
    {
        if (length == 0)
            return [[]];

        return from prefix in Sentences(grammar, length - 1)
               from word in grammar.Words
               select prefix.Append(word).ToArray();
    }
}
