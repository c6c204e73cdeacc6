using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines;

/// <summary>What engines that fill a chart share: every answer that follows from the marginals of spans.</summary>
internal abstract class ChartEngine(GrammarData grammar) : ISentenceEngine
{
    private BracketDecoder? _bracketDecoder;
    private MaxMarginalDecoder? _maxMarginalDecoder;

    public abstract WideReal Total { get; }

    public virtual ParseStatus Status => ISentenceEngine.StatusOf(Total);

    public abstract double BestLogWeight { get; }

    protected GrammarData Data => grammar;

    /// <summary>The sentence, as a batch of one.</summary>
    protected SentenceBatch Sentence { get; } = new();

    protected List<ReadOnlyMemory<char>> Tokens { get; private set; } = [];

    /// <summary>Only for a sentence whose total is not zero.</summary>
    protected abstract SpanMarginals Marginals { get; }

    public abstract bool Fits(int length);

    public void Begin(List<ReadOnlyMemory<char>> tokens, ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets)
    {
        Forget();
        Tokens = tokens;
        Sentence.Reset(words.Length, 1).Set(0, words, brackets);
    }

    public Tree? BestTree(Decoding decoding)
    {
        if (decoding == Decoding.Viterbi)
            return ViterbiTree();
        if (Total.IsZero)
            return null;

        if (decoding == Decoding.Brackets)
        {
            _bracketDecoder ??= new BracketDecoder(grammar);
            return _bracketDecoder.Decode(Marginals, Tokens);
        }

        _maxMarginalDecoder ??= new MaxMarginalDecoder(grammar);
        return _maxMarginalDecoder.Decode(Marginals, Tokens);
    }

    public abstract IEnumerable<Tree> BestDerivations(int maxCount);

    public double Marginal(Symbol symbol, int start, int end) => Total.IsZero ? 0 : Marginals[start, end][symbol.Index];

    public void CountSymbols(Span<double> counts)
    {
        if (!Total.IsZero)
            Marginals.SumOverSpans(counts);
    }

    public abstract void CountRules(Span<double> counts);

    /// <summary>Drops what was computed for the last sentence.</summary>
    protected abstract void Forget();

    /// <summary>The tree of the best derivation; null if there is none.</summary>
    protected abstract Tree? ViterbiTree();
}
