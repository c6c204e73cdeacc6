using System.Numerics.Tensors;
using MLGrammar.Model;

namespace MLGrammar.Engines;

/// <summary>
/// Goodman's (1996) labelled recall algorithm: the binary tree whose spans' best absolute marginals have the greatest
/// sum.
/// </summary>
internal sealed class MaxMarginalDecoder(GrammarData grammar)
{
    private readonly SpanSplitter _splitter = new();
    private readonly Symbol[] _labelled = [.. grammar.Symbols.Where(symbol => !symbol.Labels.IsEmpty)];

    public Tree Decode(SpanMarginals marginals, List<ReadOnlyMemory<char>> tokens)
    {
        _splitter.Solve(marginals.Length, (start, end) => Gain(marginals, start, end));
        return _splitter.Build(tokens, (start, end) => Labels(marginals, start, end), grammar.Start.Name);
    }

    private static double Gain(SpanMarginals marginals, int start, int end)
    {
        double best = Math.Abs(TensorPrimitives.MaxMagnitude<double>(marginals[start, end][..marginals.AnyColumn]));

        // A span that no parse has, as where it crosses a given bracket, is the last resort.
        return best > 0 ? best : -marginals.Length;
    }

    /// <summary>The labels of a span's likeliest symbols, outermost first.</summary>
    private string[] Labels(SpanMarginals marginals, int start, int end)
    {
        double[] counts = marginals[start, end].ToArray();
        Symbol? root = end - start == marginals.Length ? grammar.Start : null;
        IEnumerable<Symbol> likeliest = _labelled
            .Where(symbol => counts[symbol.Index] != 0)
            .OrderByDescending(symbol => (symbol == root, Math.Abs(counts[symbol.Index])))
            .Take(ChainLength(counts));
        return
        [
            .. likeliest
                .OrderByDescending(symbol => (symbol == root, grammar.Table.UnaryHeights[symbol.Index]))
                .SelectMany(symbol => symbol.Labels),
        ];
    }

    /// <summary>How many labelled symbols a span's unary chain is expected to hold, given that it is a node.</summary>
    private int ChainLength(double[] counts)
    {
        double expected = _labelled.Sum(symbol => counts[symbol.Index]) / counts[SpanMarginals.AnyNode];
        return double.IsFinite(expected) ? (int)Math.Clamp(Math.Round(expected), 0, _labelled.Length) : 1;
    }
}
