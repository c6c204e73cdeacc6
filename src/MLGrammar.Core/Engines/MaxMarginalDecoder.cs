using System.Numerics.Tensors;
using MLGrammar.Model;

namespace MLGrammar.Engines;

/// <summary>Goodman's (1996) labelled recall algorithm: the binary tree whose spans' best absolute marginals have the greatest sum.</summary>
internal sealed class MaxMarginalDecoder(GrammarData grammar)
{
    private readonly SpanSplitter _splitter = new();
    private readonly int[] _labelled = [.. grammar.Symbols.Where(symbol => !symbol.Labels.IsEmpty).Select(symbol => symbol.Index)];

    public Tree Decode(SpanMarginals marginals, List<ReadOnlyMemory<char>> tokens)
    {
        _splitter.Solve(marginals.Length, (start, end) =>
        {
            double best = Math.Abs(TensorPrimitives.MaxMagnitude<double>(marginals[start, end][..marginals.AnyColumn]));

            // A span that no parse has, as where it crosses a given bracket, is the last resort.
            return best > 0 ? best : -marginals.Length;
        });
        return _splitter.Build(tokens, (start, end) => Labels(marginals, start, end), grammar.Start.Name);
    }

    /// <summary>Takes as many of a span's likeliest labelled symbols as its unary chain is expected to hold, given that it is a node at all.</summary>
    private string[] Labels(SpanMarginals marginals, int start, int end)
    {
        double[] shares = marginals[start, end].ToArray();
        double expected = _labelled.Sum(column => shares[column]) / shares[marginals.AnyColumn];
        int length = double.IsFinite(expected) ? (int)Math.Clamp(Math.Round(expected), 0, _labelled.Length) : 1;
        bool IsRoot(int column) => end - start == marginals.Length && column == grammar.Start.Index;
        return
        [
            .. _labelled.Where(column => shares[column] != 0)
                .OrderByDescending(column => (IsRoot(column), Math.Abs(shares[column]))).Take(length)
                .OrderByDescending(column => (IsRoot(column), grammar.Table.UnaryHeights[column]))
                .SelectMany(column => grammar.Symbols[column].Labels),
        ];
    }
}
