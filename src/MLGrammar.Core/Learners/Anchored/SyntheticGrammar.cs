using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MLGrammar.Training.Em;

namespace MLGrammar;

/// <summary>
/// Draws the random PCFGs of Clark and Fijalkow (2020), to test learners on. They have every rule in Chomsky
/// normal form, with weights so uneven that each symbol is nearly anchored.
/// </summary>
public sealed record SyntheticGrammar
{
    /// <summary>Stands for every word until the words' own weights are drawn.</summary>
    private const string Placeholder = "w";

    /// <summary>Lengths beyond this multiple of the Poisson's parameter are left out of training.</summary>
    private const int MaxLengthFactor = 4;

    /// <summary>Bounds the passes of EM that train the length distribution.</summary>
    private const int MaxLengthPasses = 10;

    /// <summary>The length distribution is trained until it is within this KL divergence of the Poisson.</summary>
    private const double MaxLengthDivergence = 0.5;

    /// <summary>Gets the number of symbols: S, which is on no right side, then NT1 and so on.</summary>
    public int Nonterminals { get; init; } = 10;

    /// <summary>Gets the number of words: w0 and so on.</summary>
    public int Words { get; init; } = 1_000;

    /// <summary>
    /// Gets the Dirichlet parameter of the binary rules. A greater one makes the grammar more ambiguous.
    /// </summary>
    public double Concentration { get; init; } = 0.01;

    /// <summary>Gets the standard deviation of the words' log weights. A greater one makes anchors purer.</summary>
    public double WordSpread { get; init; } = 5;

    /// <summary>
    /// Gets the parameter of the zero-truncated Poisson distribution that sentence lengths are trained towards.
    /// </summary>
    public double Length { get; init; } = 5;

    /// <summary>Draws a tight PCFG.</summary>
    /// <exception cref="ArgumentException">A setting is out of range.</exception>
    public Grammar Draw(int seed)
    {
        Validate();

        var random = new Random(seed);
        Grammar oneWord = FitLengths(DrawOneWordGrammar(random));
        return DrawWords(oneWord, random);
    }

    /// <summary>Draws some log weights, and returns the distribution that they give.</summary>
    private static double[] DrawShares(int count, Func<double> drawLog)
    {
        double[] logs = [.. Enumerable.Range(0, count).Select(_ => drawLog())];
        TensorPrimitives.Subtract(logs, logs.Max(), logs);

        double[] shares = new double[count];
        TensorPrimitives.SoftMax<double>(logs, shares);
        return shares;
    }

    private void Validate()
    {
        bool isValid = Nonterminals is >= 2 and <= 200
            && Words >= 1
            && Concentration is > 0 and <= 1e6
            && WordSpread is >= 0 and <= 50
            && Length is >= 1 and <= 50;
        if (!isValid)
        {
            throw new ArgumentException(
                "A synthetic grammar has 2 to 200 symbols, at least one word, a concentration above 0, "
                + $"a spread up to 50 and a length from 1 to 50, unlike {this}.");
        }
    }

    /// <summary>Each symbol emits the placeholder with a uniform chance, and its binary rules are Dirichlet.</summary>
    private Grammar DrawOneWordGrammar(Random random)
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S");
        Symbol[] children = [.. Enumerable.Range(1, Nonterminals - 1).Select(index => builder.AddSymbol($"NT{index}"))];
        foreach (Symbol head in children.Prepend(start))
        {
            double lexicalShare = 1 - random.NextDouble();
            double[] pairShares = DrawShares(children.Length * children.Length, () => DrawLogGamma(random));
            foreach (var (pair, share) in pairShares.Index())
            {
                var (left, right) = Math.DivRem(pair, children.Length);
                builder.AddRule(head, [children[left], children[right]], (1 - lexicalShare) * share);
            }

            builder.AddRule(head, [Placeholder], lexicalShare);
        }

        return builder.Build(start);
    }

    /// <summary>Gamma(α) underflows for a small α, so it is drawn as Gamma(α + 1) U^(1/α), in logs.</summary>
    private double DrawLogGamma(Random random)
    {
        double gamma = Gamma.Sample(random, Concentration + 1, 1);
        double uniform = 1 - random.NextDouble();
        return Math.Log(gamma) + (Math.Log(uniform) / Concentration);
    }

    /// <summary>A grammar of one word is a distribution over lengths, which EM can fit to the Poisson.</summary>
    private Grammar FitLengths(Grammar grammar)
    {
        Corpus lengths = PoissonLengths();
        double bestPossible = lengths.Examples.Sum(length => length.Weight * Math.Log(length.Weight / lengths.Weight));

        double divergence = double.PositiveInfinity;
        for (int pass = 0; pass < MaxLengthPasses && divergence >= MaxLengthDivergence; pass++)
        {
            var onePass = new InsideOutsideOptions { InitialGrammar = grammar, Iterations = 1, Threads = 1 };
            TrainingResult result = EmTraining.Run(lengths, onePass, validation: null);
            grammar = result.Grammar;

            double logLikelihood = result.Summary.Steps[0].LogLikelihood!.Value;
            divergence = (bestPossible - logLikelihood) / lengths.Weight;
        }

        return grammar;
    }

    /// <summary>A sentence of each length, weighted by the length's probability.</summary>
    private Corpus PoissonLengths()
    {
        var builder = new CorpusBuilder();
        for (int length = 1; length <= MaxLengthFactor * Length; length++)
            builder.Add([.. Enumerable.Repeat(Placeholder, length)], Poisson.PMF(Length, length));
        return builder.Build();
    }

    /// <summary>Shares each symbol's placeholder out among the words, with log-normal weights.</summary>
    private Grammar DrawWords(Grammar oneWord, Random random)
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. oneWord.Symbols.Select(symbol => builder.AddSymbol(symbol.Name))];
        foreach (Rule rule in oneWord.Rules)
        {
            Symbol head = symbols[rule.Head.Index];
            if (rule.Body is [{ Symbol: { } left }, { Symbol: { } right }])
            {
                builder.AddRule(head, [symbols[left.Index], symbols[right.Index]], rule.Weight);
                continue;
            }

            double[] wordShares = DrawShares(Words, () => Normal.Sample(random, 0, WordSpread));
            foreach (var (word, share) in wordShares.Index())
                builder.AddRule(head, [$"w{word}"], rule.Weight * share);
        }

        return builder.Build(symbols[0]);
    }
}
