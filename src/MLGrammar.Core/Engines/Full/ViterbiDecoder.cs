using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Trees;

namespace MLGrammar.Engines.Full;

/// <summary>Fills a max-plus chart, then walks down it, finding again the rule behind each value, so no back pointers are stored.</summary>
internal sealed unsafe class ViterbiDecoder(GrammarData grammar, SentenceBatch batch)
{
    private const int CloseBracket = -1;

    private readonly ChartPlan _plan = ChartPlan.Of(grammar.Table);
    private readonly LaneChart<MaxPlusLanes, double> _chart = ChartFactory.Of(grammar).CreateViterbi();
    private readonly Stack<Node> _pending = new();
    private readonly HashSet<int> _chain = [];
    private bool _filled;

    public double BestLogWeight
    {
        get
        {
            if (!_filled)
                _chart.Inside(batch);
            _filled = true;
            return Value(new(_plan.StartRow, 0, batch.Length));
        }
    }

    public void Forget() => _filled = false;

    public Tree? Decode(List<ReadOnlyMemory<char>> tokens)
    {
        if (double.IsNegativeInfinity(BestLogWeight))
            return null;
        var tree = new TreeBuilder();
        _pending.Push(new(_plan.StartRow, 0, batch.Length));
        while (_pending.TryPop(out Node node))
        {
            if (node.Row == CloseBracket)
            {
                tree.Close();
                continue;
            }

            tree.Open(_plan.Symbols[node.Row]?.Labels ?? []);
            _pending.Push(node with { Row = CloseBracket });
            var (score, left, right) = node.Width == 1 ? (LexicalScore(node), default, default) : BestSplit(node);
            if (BetterUnary(node, score) is { } child)
            {
                _pending.Push(child);
                continue;
            }

            _chain.Clear();
            if (node.Width == 1)
            {
                tree.Add(tokens[node.Start].ToString());
                continue;
            }

            _pending.Push(right);
            _pending.Push(left);
        }

        return tree.Finish(grammar.Start.Name);
    }

    /// <summary>The trees of the best derivations.</summary>
    public IEnumerable<Tree> List(List<ReadOnlyMemory<char>> tokens, int most) => double.IsNegativeInfinity(BestLogWeight) ? []
        : new Derivations<Node>(Ways, node => _plan.Symbols[node.Row]?.Labels ?? []).Of(new(_plan.StartRow, 0, batch.Length), tokens, grammar.Start.Name, most);

    private List<Way<Node>> Ways(Node node)
    {
        List<Way<Node>> ways = node.Width == 1 ? [new(LexicalScore(node), [])] : [];
        for (int split = 1; split < node.Width; split++)
        {
            foreach (Expansion rule in _plan.Expansions[node.Row])
            {
                Node left = new(rule.Left, node.Start, split), right = new(rule.Right, node.Start + split, node.Width - split);
                if (_chart.Weights.Slots[rule.Slot] + Value(left) + Value(right) is > double.NegativeInfinity and var weight)
                    ways.Add(new(weight, [left, right]));
            }
        }

        foreach (UnaryRule rule in _plan.Unary.ByParent[node.Row])
            ways.Add(new(MaxPlusLanes.FromWeight(grammar.Weights[rule.Weight]) + Value(node with { Row = rule.Child }), [node with { Row = rule.Child }]));
        return ways;
    }

    private double Value(Node node) => node.Row < _plan.RowsAt(node.Width) ? *_chart.Values[node.Width].At(node.Row, node.Start) : double.NegativeInfinity;

    private double LexicalScore(Node node)
    {
        var (first, end) = _plan.SlotsOf(batch.Words[node.Start]);
        int index = _plan.LexicalRows.AsSpan(first - _plan.FirstLexicalSlot, end - first).BinarySearch(node.Row);
        return index < 0 ? double.NegativeInfinity : _chart.Weights.Slots[first + index];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Score, Node Left, Node Right) BestSplit(Node node)
    {
        (double Score, Node Left, Node Right) best = (double.NegativeInfinity, default, default);
        double* weights = _chart.Weights.Slots;
        for (int split = 1; split < node.Width; split++)
        {
            Strided<double> left = _chart.Values[split].From(0, node.Start), right = _chart.Values[node.Width - split].From(0, node.Start + split);
            int leftRows = _plan.RowsAt(split), rightRows = _plan.RowsAt(node.Width - split);
            foreach (Expansion rule in _plan.Expansions[node.Row])
            {
                if (rule.Left >= leftRows || rule.Right >= rightRows)
                    continue;
                double score = weights[rule.Slot] + *left.At(rule.Left, 0) + *right.At(rule.Right, 0);
                if (score > best.Score)
                    best = (score, new(rule.Left, node.Start, split), new(rule.Right, node.Start + split, node.Width - split));
            }
        }

        return best;
    }

    /// <summary>A chain never returns to a row: a cycle weighs less than one, though rounding may hide it.</summary>
    private Node? BetterUnary(Node node, double score)
    {
        Node? best = null;
        _chain.Add(node.Row);
        foreach (UnaryRule rule in _plan.Unary.ByParent[node.Row])
        {
            double through = MaxPlusLanes.FromWeight(grammar.Weights[rule.Weight]) + Value(node with { Row = rule.Child });
            if (through > score && !_chain.Contains(rule.Child))
                (score, best) = (through, node with { Row = rule.Child });
        }

        return best;
    }

    private readonly record struct Node(int Row, int Start, int Width);
}
