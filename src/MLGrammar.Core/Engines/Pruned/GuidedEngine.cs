using MLGrammar.Engines.Spans;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>Chooses a tree from a <see cref="GuidedForest"/>, and leaves every other answer to the PCFG.</summary>
/// <param name="grammar">A grammar with a cascade.</param>
/// <param name="guide">Its span scorer. This engine moves it on to each sentence.</param>
/// <param name="pcfg">The engine of the grammar's own weights, which may prune by the same guide.</param>
internal sealed class GuidedEngine(GrammarData grammar, SpanGuide guide, ISentenceEngine pcfg) : ISentenceEngine
{
    private readonly GuidedForest _forest = new(grammar.Cascade!, guide);
    private readonly SentenceBatch _sentence = new();
    private List<ReadOnlyMemory<char>> _tokens = [];
    private BracketDecoder? _bracketDecoder;
    private bool? _hasTree;

    public WideReal Total => pcfg.Total;

    public ParseStatus Status => pcfg.Status;

    public double BestLogWeight => pcfg.BestLogWeight;

    public bool Fits(int length) => pcfg.Fits(length);

    public void Begin(List<ReadOnlyMemory<char>> tokens, ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets)
    {
        guide.Begin(tokens, words, brackets);
        pcfg.Begin(tokens, words, brackets);
        _sentence.Reset(words.Length, 1).Set(0, words, []);
        _tokens = tokens;
        _hasTree = null;
    }

    public Tree? BestTree(Decoding decoding)
    {
        // The mixed marginals judge each bracket by itself, and are no distribution over trees as the others need.
        if (decoding != Decoding.Brackets)
            return pcfg.BestTree(decoding);

        // Where only glue or very unlikely spans give a parse, the scorer's own tree is the better guess.
        _hasTree ??= _forest.Run(_sentence.Words) || !pcfg.Total.IsZero;
        if (_hasTree == false)
            return null;

        _bracketDecoder ??= new BracketDecoder(grammar);
        return _bracketDecoder.Decode(_forest.Marginals, _tokens);
    }

    public IEnumerable<Tree> BestDerivations(int maxCount) => pcfg.BestDerivations(maxCount);

    public double Marginal(Symbol symbol, int start, int end) => pcfg.Marginal(symbol, start, end);

    public void CountSymbols(Span<double> counts) => pcfg.CountSymbols(counts);

    public void CountRules(Span<double> counts) => pcfg.CountRules(counts);
}
