using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Trees;

namespace MLGrammar.Engines.Full;

/// <summary>Finds the derivations of greatest absolute weight.</summary>
/// <remarks>
/// It fills a max-plus chart and walks down it, finding again the rule behind each value, so no back pointers are
/// stored.
/// </remarks>
internal sealed unsafe class ViterbiDecoder(GrammarData grammar, SentenceBatch batch)
{
    private const int CloseBracket = -1;

    private readonly ChartPlan _plan = ChartPlan.Of(grammar.Table);
    private readonly LaneChart<MaxPlusLanes, double> _chart = ChartFactory.Of(grammar).CreateViterbi();
    private readonly Stack<Node> _pending = new();

    /// <summary>The rows of the unary chain that the walk is in.</summary>
    private readonly HashSet<int> _chain = [];
    private bool _filled;

    public double BestLogWeight
    {
        get
        {
            if (!_filled)
                _chart.Inside(batch);
            _filled = true;
            return Value(Root);
        }
    }

    private Node Root => new(_plan.StartRow, 0, batch.Length);

    public void Forget() => _filled = false;

    public Tree? Decode(List<ReadOnlyMemory<char>> tokens)
    {
        if (double.IsNegativeInfinity(BestLogWeight))
            return null;

        var tree = new TreeBuilder();
        _pending.Push(Root);
        while (_pending.TryPop(out Node node))
        {
            if (node.Row == CloseBracket)
            {
                tree.Close();
                continue;
            }

            tree.Open(Labels(node));
            _pending.Push(node with { Row = CloseBracket });
            Split split = node.Width == 1 ? new Split(LexicalScore(node), default, default) : BestSplit(node);
            if (BetterUnary(node, split.Score) is { } child)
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

            _pending.Push(split.Right);
            _pending.Push(split.Left);
        }

        return tree.Finish(grammar.Start.Name);
    }

    /// <summary>The trees of the best derivations.</summary>
    public IEnumerable<Tree> List(List<ReadOnlyMemory<char>> tokens, int maxCount)
    {
        if (double.IsNegativeInfinity(BestLogWeight))
            return [];

        return new Derivations<Node>(Ways, node => Labels(node))
            .Of(Root, tokens, grammar.Start.Name, maxCount);
    }

    private ImmutableArray<string> Labels(Node node) => _plan.Symbols[node.Row]?.Labels ?? [];

    private List<Way<Node>> Ways(Node node)
    {
        List<Way<Node>> ways = node.Width == 1 ? [new(LexicalScore(node), [])] : [];
        for (int leftWidth = 1; leftWidth < node.Width; leftWidth++)
        {
            foreach (Expansion rule in _plan.Expansions[node.Row])
            {
                var (left, right) = node.Children(rule, leftWidth);
                double score = _chart.Weights.Slots[rule.Slot] + Value(left) + Value(right);
                if (score > double.NegativeInfinity)
                    ways.Add(new(score, [left, right]));
            }
        }

        foreach (UnaryRule rule in _plan.Unary.ByParent[node.Row])
            ways.Add(new(UnaryScore(node, rule), [node with { Row = rule.Child }]));
        return ways;
    }

    private double Value(Node node) => node.Row < _plan.RowsAt(node.Width)
        ? *_chart.Values[node.Width].At(node.Row, node.Start)
        : double.NegativeInfinity;

    private double LexicalScore(Node node)
    {
        var (first, end) = _plan.SlotsOf(batch.Words[node.Start]);
        int index = _plan.LexicalRows.AsSpan(first - _plan.FirstLexicalSlot, end - first).BinarySearch(node.Row);
        return index < 0 ? double.NegativeInfinity : _chart.Weights.Slots[first + index];
    }

    private double UnaryScore(Node node, UnaryRule rule) =>
        MaxPlusLanes.FromWeight(grammar.Weights[rule.Weight]) + Value(node with { Row = rule.Child });

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Split BestSplit(Node node)
    {
        var best = new Split(double.NegativeInfinity, default, default);
        double* weights = _chart.Weights.Slots;
        for (int leftWidth = 1; leftWidth < node.Width; leftWidth++)
        {
            int rightWidth = node.Width - leftWidth;
            Strided<double> leftCell = _chart.Values[leftWidth].From(0, node.Start);
            Strided<double> rightCell = _chart.Values[rightWidth].From(0, node.Start + leftWidth);
            int leftRows = _plan.RowsAt(leftWidth);
            int rightRows = _plan.RowsAt(rightWidth);
            foreach (Expansion rule in _plan.Expansions[node.Row])
            {
                if (rule.Left >= leftRows || rule.Right >= rightRows)
                    continue;

                double score = weights[rule.Slot] + *leftCell.At(rule.Left, 0) + *rightCell.At(rule.Right, 0);
                if (score > best.Score)
                {
                    var (left, right) = node.Children(rule, leftWidth);
                    best = new Split(score, left, right);
                }
            }
        }

        return best;
    }

    /// <summary>The child of the best unary rule, if that beats a score.</summary>
    private Node? BetterUnary(Node node, double score)
    {
        // A chain never returns to a row: a cycle weighs less than one, though rounding may hide it.
        _chain.Add(node.Row);
        Node? best = null;
        foreach (UnaryRule rule in _plan.Unary.ByParent[node.Row])
        {
            double unaryScore = UnaryScore(node, rule);
            if (unaryScore > score && !_chain.Contains(rule.Child))
            {
                score = unaryScore;
                best = node with { Row = rule.Child };
            }
        }

        return best;
    }

    /// <summary>A row of the chart over a span.</summary>
    private readonly record struct Node(int Row, int Start, int Width)
    {
        public (Node Left, Node Right) Children(Expansion rule, int leftWidth) =>
            (new Node(rule.Left, Start, leftWidth), new Node(rule.Right, Start + leftWidth, Width - leftWidth));
    }

    private readonly record struct Split(double Score, Node Left, Node Right);
}
