namespace MLGrammar.Benchmarks;

/// <summary>A PCFG with every rule in Chomsky normal form and a distribution over roots. A state's row has its pairs of children, then its words.</summary>
internal sealed record DensePcfg(double[] Roots, double[][] Rows)
{
    public int States => Roots.Length;

    public int Pairs => States * States;

    public string[] Words => [.. Enumerable.Range(0, Rows[0].Length - Pairs).Select(word => $"{(char)('a' + word)}")];

    /// <summary>Weights drawn evenly from 0 to 1 and divided by their sums. That is seldom tight, so it is then conditioned on finite trees.</summary>
    public static DensePcfg Draw(int states, int words, Random random)
    {
        double[] Row(int length) => Normalized([.. Enumerable.Range(0, length).Select(_ => random.NextDouble())]);
        int width = (states * states) + words;
        double[] tight = [.. new DensePcfg(Row(states), [.. Enumerable.Range(0, states).Select(_ => Row(width))]).ToGrammar().Renormalize().Rules.Select(rule => rule.Weight)];
        return new(tight[..states], [.. tight[states..].Chunk(width)]);
    }

    public static double[] Normalized(double[] weights)
    {
        double sum = weights.Sum();
        return Array.ConvertAll(weights, weight => weight / sum);
    }

    public Grammar ToGrammar()
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S", labels: []);
        Symbol[] symbols = [.. Roots.Select((_, state) => builder.AddSymbol($"N{state}"))];
        foreach (var (symbol, weight) in symbols.Zip(Roots))
            builder.AddRule(start, [symbol], weight);
        foreach (var (symbol, row) in symbols.Zip(Rows))
        {
            foreach (var (rule, weight) in row.Index())
                builder.AddRule(symbol, rule < Pairs ? [symbols[rule / States], symbols[rule % States]] : [Words[rule - Pairs]], weight);
        }

        return builder.Build(start);
    }
}
