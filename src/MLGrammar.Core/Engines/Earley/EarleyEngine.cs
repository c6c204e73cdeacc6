using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Earley;

/// <summary>Exact answers for a small plain grammar on long texts, from the forest of an Earley parse.</summary>
/// <param name="grammar">A grammar without latent states, negative weights or cycles of unary rules.</param>
/// <param name="fullChart">
/// An engine for the decoders that weigh every span. A text that is too long for those gets its Viterbi tree.
/// </param>
internal sealed class EarleyEngine(GrammarData grammar, ISentenceEngine fullChart) : ISentenceEngine
{
    private readonly EarleyRecognizer _recognizer = new(grammar);
    private readonly SentenceBatch _sentence = new();
    private List<ReadOnlyMemory<char>> _tokens = [];
    private Bracket[] _brackets = [];
    private bool _isRead;
    private WideReal[]? _inside;
    private Dictionary<EarleyNode, double>? _marginals;

    public WideReal Total => HasParse ? Inside[Forest.Root] : WideReal.Zero;

    public ParseStatus Status =>
        !HasParse && _recognizer.Overflowed ? ParseStatus.TooLong : ISentenceEngine.StatusOf(Total);

    public double BestLogWeight => HasParse ? Forest.BestLogWeights()[Forest.Root] : double.NegativeInfinity;

    private EarleyForest Forest
    {
        get
        {
            if (!_isRead)
                _recognizer.Read(_sentence.Words, _brackets);
            _isRead = true;
            return _recognizer.Forest;
        }
    }

    private bool HasParse => Forest.Root != EarleyForest.None;

    private WideReal[] Inside => _inside ??= Forest.Inside();

    /// <summary>The marginals of the nodes that are symbols.</summary>
    private Dictionary<EarleyNode, double> Marginals => _marginals ??= Forest.Nodes
        .Zip(HasParse ? Forest.Marginals(Inside).Nodes : [])
        .Where(entry => entry.First.Symbol != EarleyForest.None)
        .ToDictionary();

    public bool Fits(int length) => (long)length * grammar.Symbols.Count <= Limits.ChartEntries;

    public void Begin(List<ReadOnlyMemory<char>> tokens, ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets)
    {
        _tokens = tokens;
        _sentence.Reset(words.Length, 1).Set(0, words, []);
        _brackets = brackets.ToArray();
        _isRead = false;
        _inside = null;
        _marginals = null;
    }

    public Tree? BestTree(Decoding decoding)
    {
        int length = _sentence.Length;
        if (decoding == Decoding.Viterbi || length > Limits.DefaultSentenceLength || !fullChart.Fits(length))
            return BestDerivations(1).FirstOrDefault();

        fullChart.Begin(_tokens, _sentence.Words, _brackets);
        return fullChart.BestTree(decoding);
    }

    public IEnumerable<Tree> BestDerivations(int maxCount)
    {
        if (!HasParse)
            return [];

        EarleyForest forest = Forest;
        double[] best = forest.BestLogWeights();
        ILookup<int, EarleyEdge> edgesInto = forest.Edges.ToLookup(edge => edge.Parent);
        return new Derivations<int>(Ways, Labels).Of(forest.Root, _tokens, grammar.Start.Name, maxCount);

        IEnumerable<Way<int>> Ways(int node) => node < forest.WordCount ? [new(0, [])] : edgesInto[node].Select(ToWay);

        Way<int> ToWay(EarleyEdge edge) => new(
            forest.BestThrough(edge, best),
            edge.Prefix == EarleyForest.None ? [edge.Child] : [edge.Prefix, edge.Child]);

        IReadOnlyList<string> Labels(int node)
        {
            int symbol = forest.Nodes[node].Symbol;
            return symbol == EarleyForest.None ? [] : grammar.Symbols[symbol].Labels;
        }
    }

    public double Marginal(Symbol symbol, int start, int end) =>
        Marginals.GetValueOrDefault(new EarleyNode(symbol.Index, start, end));

    public void CountSymbols(Span<double> counts)
    {
        foreach (var (node, marginal) in Marginals)
            counts[node.Symbol] += marginal;
    }

    public void CountRules(Span<double> counts)
    {
        if (!HasParse)
            return;

        foreach (var (edge, marginal) in Forest.Edges.Zip(Forest.Marginals(Inside).Edges))
        {
            if (edge.Rule != EarleyForest.None)
                counts[edge.Rule] += marginal;
        }
    }
}
