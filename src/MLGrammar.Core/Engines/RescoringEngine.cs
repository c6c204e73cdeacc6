using MLGrammar.Numerics;

namespace MLGrammar.Engines;

/// <summary>Takes a sentence's weight from an exact engine, and its trees from a pruned one.</summary>
/// <remarks>
/// Only the pruned engine multiplies in the other grammars of a product, so its trees are the better ones. Where
/// pruning leaves no parse, marginals and the trees that come from them are the exact engine's.
/// </remarks>
internal sealed class RescoringEngine(ISentenceEngine exact, ISentenceEngine pruned) : ISentenceEngine
{
    public WideReal Total => exact.Total;

    public double BestLogWeight => pruned.BestLogWeight;

    private ISentenceEngine SourceOfMarginals => pruned.Total.IsZero ? exact : pruned;

    public bool Fits(int length) => exact.Fits(length);

    public void Begin(List<ReadOnlyMemory<char>> tokens, ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets)
    {
        exact.Begin(tokens, words, brackets);
        pruned.Begin(tokens, words, brackets);
    }

    public Tree? BestTree(Decoding decoding) =>
        decoding == Decoding.Viterbi ? pruned.BestTree(decoding) : SourceOfMarginals.BestTree(decoding);

    public IEnumerable<Tree> BestDerivations(int maxCount) => pruned.BestDerivations(maxCount);

    public double Marginal(Symbol symbol, int start, int end) => SourceOfMarginals.Marginal(symbol, start, end);

    public void CountSymbols(Span<double> counts) => SourceOfMarginals.CountSymbols(counts);

    public void CountRules(Span<double> counts) => SourceOfMarginals.CountRules(counts);
}
