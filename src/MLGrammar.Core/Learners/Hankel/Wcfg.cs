using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Learners.Hankel;

/// <summary>A weighted context-free grammar in the algebraic form of Bailly et al. (2013), section 2.2.</summary>
/// <param name="Start">α*: the weight of each state at the root.</param>
/// <param name="Insides">β of each inside of a basis, as columns. The words come first.</param>
/// <param name="Rules">A: for each state of the parent, a matrix over those of the left and the right child.</param>
internal sealed record Wcfg(Vector<double> Start, Matrix<double> Insides, Matrix<double>[] Rules)
{
    /// <summary>
    /// Gives all the states to one symbol, since only sums over all of them mean anything: any change of basis
    /// computes the same function.
    /// </summary>
    public Grammar ToGrammar(IReadOnlyList<string> words)
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S", labels: []);
        Symbol node = builder.AddSymbol("X", Start.Count);

        builder.AddRule(start, [node], Start.ToArray());
        builder.AddRule(node, [node, node], [.. Rules.SelectMany(children => children.ToRowMajorArray())]);
        foreach (var (index, word) in words.Index())
            builder.AddRule(node, [word], Insides.Column(index).ToArray());

        return builder.Build(start);
    }

    /// <summary>
    /// Σ |total weight of the strings of a length|, over the lengths up to a limit, for a grammar from
    /// <see cref="ToGrammar"/>. With its words merged into one, a grammar has one string of each length.
    /// </summary>
    public static double MassByLengths(Grammar grammar, int maxLength)
    {
        const string AnyWord = "w";
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S", labels: []);
        Symbol node = builder.AddSymbol("X", grammar.Symbols[^1].States);
        double[][] rules = [.. Enumerable.Range(0, grammar.Table.RuleCount).Select(WeightsOf)];
        double[] anyWord = rules[2..].Aggregate((sum, word) => [.. sum.Zip(word, (one, other) => one + other)]);

        builder.AddRule(start, [node], rules[0]);
        builder.AddRule(node, [node, node], rules[1]);
        builder.AddRule(node, [AnyWord], anyWord);

        var parser = new Parser(builder.Build(start));
        return Enumerable.Range(1, maxLength)
            .Sum(length => Math.Abs(parser.Read(Enumerable.Repeat(AnyWord, length).ToArray()).Probability));

        double[] WeightsOf(int rule) => grammar.Weights[grammar.Table.WeightRange(rule)];
    }
}
