namespace MLGrammar.Benchmarks;

/// <summary>A PCFG with every rule in Chomsky normal form, whose words are the first letters of the alphabet.</summary>
/// <param name="Roots">The probability of each state at the root.</param>
/// <param name="Rows">For each state, the probabilities of its pairs of children and then of its words.</param>
internal sealed record DensePcfg(double[] Roots, double[][] Rows)
{
    public int States => Roots.Length;

    /// <summary>The number of pairs of children, which is where the words start in a row.</summary>
    public int Pairs => States * States;

    public string[] Words => [.. Enumerable.Range(0, Rows[0].Length - Pairs).Select(word => $"{(char)('a' + word)}")];

    /// <summary>
    /// Draws weights evenly from 0 to 1 and divides them by their sums. Such a grammar is seldom tight, so it is then
    /// conditioned on finite trees.
    /// </summary>
    public static DensePcfg Draw(int states, int words, Random random)
    {
        int rowLength = (states * states) + words;
        double[] roots = RandomDistribution(states, random);
        double[][] rows = [.. Enumerable.Range(0, states).Select(_ => RandomDistribution(rowLength, random))];

        Grammar tight = new DensePcfg(roots, rows).ToGrammar().Renormalize();
        double[] weights = [.. tight.Rules.Select(rule => rule.Weight)];
        return new DensePcfg(weights[..states], [.. weights[states..].Chunk(rowLength)]);
    }

    public static double[] Normalized(double[] weights)
    {
        double sum = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / sum);
    }

    /// <summary>The rules are in the order of the weights: the roots, and then row by row.</summary>
    public Grammar ToGrammar()
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S", labels: []);
        Symbol[] symbols = [.. Enumerable.Range(0, States).Select(state => builder.AddSymbol($"N{state}"))];
        foreach (var (symbol, weight) in symbols.Zip(Roots))
            builder.AddRule(start, [symbol], weight);

        foreach (var (symbol, row) in symbols.Zip(Rows))
        {
            for (int pair = 0; pair < Pairs; pair++)
                builder.AddRule(symbol, [symbols[pair / States], symbols[pair % States]], row[pair]);
            foreach (var (index, word) in Words.Index())
                builder.AddRule(symbol, [word], row[Pairs + index]);
        }

        return builder.Build(start);
    }

    private static double[] RandomDistribution(int length, Random random) =>
        Normalized([.. Enumerable.Range(0, length).Select(_ => random.NextDouble())]);
}
