using MathNet.Numerics.Distributions;

namespace MLGrammar;

/// <summary>
/// Draws the random PCFGs of Clark and Fijalkow (2020), to test learners on. They have every rule in Chomsky normal form,
/// with weights so uneven that each symbol is nearly anchored.
/// </summary>
public sealed record SyntheticGrammar
{
    private const int MaxLengthPasses = 10;

    /// <summary>The length distribution is trained until it is within this KL divergence of the Poisson.</summary>
    private const double CloseEnough = 0.5;

    /// <summary>Gets the number of symbols: S, which is on no right side, then NT1 and so on.</summary>
    public int Nonterminals { get; init; } = 10;

    /// <summary>Gets the number of words: w0 and so on.</summary>
    public int Words { get; init; } = 1_000;

    /// <summary>Gets the Dirichlet parameter of the binary rules. A greater one makes the grammar more ambiguous.</summary>
    public double Concentration { get; init; } = 0.01;

    /// <summary>Gets the standard deviation of the words' log weights. A greater one makes anchors purer.</summary>
    public double WordSpread { get; init; } = 5;

    /// <summary>Gets the parameter of the zero-truncated Poisson distribution that sentence lengths are trained towards.</summary>
    public double Length { get; init; } = 5;

    /// <summary>Draws a tight PCFG.</summary>
    /// <exception cref="ArgumentException">A setting is out of range.</exception>
    public Grammar Draw(int seed)
    {
        if (Nonterminals is < 2 or > 200 || Words < 1 || Concentration is not (> 0 and <= 1e6) || WordSpread is not (>= 0 and <= 50) || Length is not (>= 1 and <= 50))
            throw new ArgumentException($"A synthetic grammar has 2 to 200 symbols, at least one word, a concentration above 0, a spread up to 50 and a length from 1 to 50, unlike {this}.");
        var random = new Random(seed);
        Grammar skeleton = FitLengths(OneWordGrammar(random));
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. skeleton.Symbols.Select(symbol => builder.AddSymbol(symbol.Name))];
        foreach (Rule rule in skeleton.Rules)
        {
            if (rule.Body is [{ Symbol: { } left }, { Symbol: { } right }])
            {
                builder.AddRule(symbols[rule.Head.Index], [symbols[left.Index], symbols[right.Index]], rule.Weight);
                continue;
            }

            foreach (var (word, share) in Shares(Words, () => Normal.Sample(random, 0, WordSpread)).Index())
                builder.AddRule(symbols[rule.Head.Index], [$"w{word}"], rule.Weight * share);
        }

        return builder.Build(symbols[0]);
    }

    private static double[] Shares(int count, Func<double> drawLog)
    {
        double[] logs = [.. Enumerable.Range(0, count).Select(_ => drawLog())], shares = new double[count];
        System.Numerics.Tensors.TensorPrimitives.Subtract(logs, logs.Max(), logs);
        System.Numerics.Tensors.TensorPrimitives.SoftMax<double>(logs, shares);
        return shares;
    }

    private Grammar OneWordGrammar(Random random)
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [builder.AddSymbol("S"), .. Enumerable.Range(1, Nonterminals - 1).Select(index => builder.AddSymbol($"NT{index}"))];
        int children = Nonterminals - 1;
        foreach (Symbol head in symbols)
        {
            // Gamma(α) underflows for a small α, so it is drawn as Gamma(α + 1) U^(1/α), in logs.
            double lexical = 1 - random.NextDouble();
            foreach (var (pair, share) in Shares(children * children, () => Math.Log(Gamma.Sample(random, Concentration + 1, 1)) + (Math.Log(1 - random.NextDouble()) / Concentration)).Index())
                builder.AddRule(head, [symbols[1 + (pair / children)], symbols[1 + (pair % children)]], (1 - lexical) * share);
            builder.AddRule(head, ["w"], lexical);
        }

        return builder.Build(symbols[0]);
    }

    private Grammar FitLengths(Grammar grammar)
    {
        var builder = new CorpusBuilder();
        for (int length = 1; length <= 4 * Length; length++)
            builder.Add([.. Enumerable.Repeat("w", length)], Poisson.PMF(Length, length));
        Corpus lengths = builder.Build();
        double ideal = lengths.Examples.Sum(example => example.Weight * Math.Log(example.Weight / lengths.Weight)), divergence = double.PositiveInfinity;
        for (int pass = 0; pass < MaxLengthPasses && divergence >= CloseEnough; pass++)
        {
            (grammar, TrainingSummary summary) = InsideOutsideLearner.Train(lengths, new() { InitialGrammar = grammar, Iterations = 1, Threads = 1 });
            divergence = (ideal - summary.Steps[0].LogLikelihood!.Value) / lengths.Weight;
        }

        return grammar;
    }
}
