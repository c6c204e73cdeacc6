using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Trees;

namespace MLGrammar.Engines.Automata;

/// <summary>Exact answers for a sparse automaton, such as an n-gram model, in time linear in the sentence.</summary>
/// <remarks>Every path prints as the same flat tree, and every symbol's span reaches the end of the sentence.</remarks>
internal sealed class RightLinearEngine(GrammarData grammar, RightLinearRules rules) : ISentenceEngine
{
    private readonly Frontier _frontier = new(rules, grammar.Weights, grammar.Start.Index);
    private readonly SentenceBatch _sentence = new();
    private List<ReadOnlyMemory<char>> _tokens = [];
    private WideReal? _total;
    private Dictionary<(int State, int Position), double>? _marginals;
    private bool _crossesBracket;

    public WideReal Total => _total ??= Forward(FrontierMode.Sum);

    public double BestLogWeight => Forward(FrontierMode.BestPath).LogMagnitude;

    private int Length => _sentence.Length;

    public bool Fits(int length) => true;

    public void Begin(List<ReadOnlyMemory<char>> tokens, ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets)
    {
        _tokens = tokens;
        _sentence.Reset(words.Length, 1).Set(0, words, []);
        _total = null;
        _marginals = null;
        _crossesBracket = Bracket.AnyCrossesRightBranching(brackets, Length);
    }

    public Tree? BestTree(Decoding decoding)
    {
        if (Total.IsZero)
            return null;

        var tree = new TreeBuilder();
        tree.Open(grammar.Start.Labels);
        foreach (ReadOnlyMemory<char> token in _tokens)
            tree.Add(token.ToString());
        tree.Close();
        return tree.Finish(grammar.Start.Name);
    }

    public IEnumerable<Tree> BestDerivations(int maxCount) => BestTree(Decoding.Viterbi) is { } only ? [only] : [];

    public double Marginal(Symbol symbol, int start, int end)
    {
        if (end != Length || Total.IsZero)
            return 0;
        if (symbol == grammar.Start)
            return start == 0 ? 1 : 0;

        _marginals ??= SumByNode();
        return _marginals.GetValueOrDefault((symbol.Index, start));
    }

    public void CountSymbols(Span<double> counts)
    {
        foreach (var (source, _, uses) in RuleUses())
            counts[source.State] += uses;
    }

    public void CountRules(Span<double> counts)
    {
        foreach (var (_, rule, uses) in RuleUses())
            counts[rule] += uses;
    }

    private WideReal Forward(FrontierMode mode)
    {
        if (_crossesBracket)
            return WideReal.Zero;

        _frontier.Begin(mode);
        foreach (int word in _sentence.Words)
            _frontier.Read(word);
        return _frontier.Ended;
    }

    private Dictionary<(int State, int Position), double> SumByNode()
    {
        Dictionary<(int State, int Position), double> sums = [];
        foreach (var (source, _, uses) in RuleUses())
            sums[(source.State, source.Position)] = sums.GetValueOrDefault((source.State, source.Position)) + uses;
        return sums;
    }

    /// <summary>
    /// The backward pass: each edge with its forward weight × its weight × its backward weight / total.
    /// </summary>
    private IEnumerable<(Frontier.Node Source, int Rule, double Uses)> RuleUses()
    {
        WideReal total = Forward(FrontierMode.Lattice);
        if (total.IsZero)
            yield break;

        var backward = new WideReal[_frontier.Nodes.Length];
        backward[_frontier.EndNode] = new WideReal(1) / total;
        for (int index = _frontier.Edges.Count - 1; index >= 0; index--)
        {
            Frontier.Edge edge = _frontier.Edges[index];
            Frontier.Node source = _frontier.Nodes[edge.Source];
            WideReal onward = new WideReal(grammar.Weights[edge.Rule]) * backward[edge.Target];
            backward[edge.Source] += onward;
            yield return (source, edge.Rule, (source.Weight * onward).ToDouble());
        }
    }
}
