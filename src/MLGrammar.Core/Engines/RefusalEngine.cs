using MLGrammar.Numerics;

namespace MLGrammar.Engines;

/// <summary>Stands in for a real engine where a sentence cannot be parsed at all. It has no trees. Immutable.</summary>
/// <param name="status">The reason.</param>
/// <param name="weight">The sentence's weight, which only the empty string can have without a tree.</param>
internal sealed class RefusalEngine(ParseStatus status, double weight = 0) : ISentenceEngine
{
    public static RefusalEngine TooLong { get; } = new(ParseStatus.TooLong);

    public static RefusalEngine UnknownWord { get; } = new(ParseStatus.UnknownWord);

    public WideReal Total => new(weight);

    public ParseStatus Status => status;

    public double BestLogWeight => double.NegativeInfinity;

    public bool Fits(int length) => true;

    public void Begin(List<ReadOnlyMemory<char>> tokens, ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets)
    {
    }

    public Tree? BestTree(Decoding decoding) => null;

    public IEnumerable<Tree> BestDerivations(int maxCount) => [];

    public double Marginal(Symbol symbol, int start, int end) => 0;

    public void CountSymbols(Span<double> counts)
    {
    }

    public void CountRules(Span<double> counts)
    {
    }
}
