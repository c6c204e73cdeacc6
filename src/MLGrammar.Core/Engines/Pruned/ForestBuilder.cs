using System.Runtime.CompilerServices;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>Builds the forest of the rule uses that a plain grammar finds likely enough.</summary>
/// <remarks>
/// The full chart gives each labelled span's marginal, but not its edges'. An edge A → B C has
/// <code>
/// weight   = w(A → B C) × inside[B] × inside[C]
/// marginal = marginal[A] × weight / inside[A]
/// </code>
/// so the inside values are summed again here, over what is kept. A span's edges are first offered as candidates, and
/// are judged once inside[A] is complete.
/// </remarks>
internal sealed unsafe class ForestBuilder(Cascade cascade)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const int InitialCapacity = 1024;

    /// <summary>Below any real exponent, yet far enough from the end of the range to be added to.</summary>
    private const int NoExponent = int.MinValue / 2;

    /// <summary>A split further below the best one is raised to this, which keeps its factor within range.</summary>
    private const int MinFactorExponent = -500;

    private readonly int _symbolCount = cascade.SymbolsFromBelow.Length;
    private readonly double[] _weights = cascade.Plain.Weights;

    /// <summary>An entry for each symbol, over the current span.</summary>
    private readonly Head[] _heads = new Head[cascade.SymbolsFromBelow.Length];
    private Candidate[] _candidates = new Candidate[InitialCapacity];
    private int _candidateCount;

    /// <summary>An entry for each node of the forest.</summary>
    private Item[] _items = new Item[InitialCapacity];

    /// <summary>
    /// A square matrix that holds each span at [start, end] and again at [end, start], so that a span's left children
    /// lie in order along one row, and its right children along another.
    /// </summary>
    private Cell[] _cells = [];
    private int _cellsPerRow;

    /// <summary>Fills a forest with the edges whose marginals are over a threshold.</summary>
    /// <returns>Whether it has a root. It stops without one once it is past <see cref="Limits.ForestEdges"/>.</returns>
    [MethodImpl(Hot)]
    public bool Build(Forest forest, SpanMarginals marginals, ReadOnlySpan<int> words, float threshold)
    {
        int length = words.Length;
        _cellsPerRow = length + 1;
        if (_cells.Length < _cellsPerRow * _cellsPerRow)
            _cells = new Cell[_cellsPerRow * _cellsPerRow];

        forest.Clear();
        for (int width = 1; width <= length; width++)
        {
            for (int start = 0; start + width <= length; start++)
            {
                if (forest.Edges.Length > Limits.ForestEdges)
                    return false;

                int end = start + width;
                bool isLikely = TryBeginSpan(marginals[start, end], threshold);
                Cell cell = isLikely ? BuildCell(forest, words, start, end, threshold) : default;
                _cells[(start * _cellsPerRow) + end] = cell;
                _cells[(end * _cellsPerRow) + start] = cell;
            }
        }

        if (forest.Nodes.IsEmpty)
            return false;
        ForestNode last = forest.Nodes[^1];
        return last.Symbol == cascade.Start && last.End - last.Start == length;
    }

    /// <summary>Brings the largest inside value into [1, 2), and returns the exponent that was taken out.</summary>
    [MethodImpl(Hot)]
    private static int Rescale(Span<Item> items)
    {
        double peak = 0;
        foreach (Item item in items)
            peak = double.MaxNative(peak, item.Inside);

        int exponent = peak > 0 ? double.ILogB(peak) : 0;
        foreach (ref Item item in items)
            item.Inside *= WideReal.PowerOfTwo(-exponent);
        return exponent;
    }

    /// <summary>Resets the heads and candidates for a span, unless no node over it is likely enough.</summary>
    [MethodImpl(Hot)]
    private bool TryBeginSpan(ReadOnlySpan<double> marginals, float threshold)
    {
        double anyNode = marginals[^1];
        if (anyNode <= threshold)
            return false;

        for (int symbol = 0; symbol < _symbolCount; symbol++)
        {
            double marginal = marginals[symbol] > threshold ? marginals[symbol] : 0;
            _heads[symbol] = new(marginal, Inside: 0, LastCandidate: Forest.None, Node: Forest.None);
        }

        _candidateCount = 0;
        return true;
    }

    [MethodImpl(Hot)]
    private Cell BuildCell(Forest forest, ReadOnlySpan<int> words, int start, int end, float threshold)
    {
        int exponent = 0;
        if (end - start == 1)
            OfferLexical(words[start]);
        else
            exponent = OfferBinary(start, end, threshold);

        int firstNode = forest.Nodes.Length;
        AddNodes(forest, start, end, threshold);
        int nodeEnd = forest.Nodes.Length;

        exponent += Rescale(_items.AsSpan(firstNode..nodeEnd));
        return new(firstNode, nodeEnd, exponent);
    }

    /// <summary>Adds an edge to its head's inside value, and lists it if it may yet prove likely enough.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Offer(ref Head head, ForestEdge edge, double weight, float threshold)
    {
        head.Inside += weight;

        // The sum only grows, so an edge that is too light now stays so.
        if (weight * head.Marginal <= threshold * head.Inside)
            return;

        if (_candidateCount == _candidates.Length)
            Array.Resize(ref _candidates, 2 * _candidateCount);
        _candidates[_candidateCount] = new(edge, head.LastCandidate, weight);
        head.LastCandidate = _candidateCount;
        _candidateCount++;
    }

    private void OfferLexical(int word)
    {
        foreach (int rule in cascade.RulesOfWord[word])
        {
            ref Head head = ref _heads[cascade.Shapes[rule].Head];
            Offer(ref head, new(rule, Forest.None, Forest.None), _weights[rule], threshold: 0);
        }
    }

    /// <summary>Offers the edges of every split on one scale, and returns that scale's exponent.</summary>
    [MethodImpl(Hot)]
    private int OfferBinary(int start, int end, float threshold)
    {
        int splits = end - start - 1;
        ReadOnlySpan<Cell> lefts = _cells.AsSpan((start * _cellsPerRow) + start + 1, splits);
        ReadOnlySpan<Cell> rights = _cells.AsSpan((end * _cellsPerRow) + start + 1, splits);

        int top = NoExponent;
        for (int split = 0; split < lefts.Length; split++)
        {
            if (!lefts[split].IsEmpty && !rights[split].IsEmpty)
                top = Math.Max(top, lefts[split].Exponent + rights[split].Exponent);
        }

        for (int split = 0; split < lefts.Length; split++)
        {
            if (lefts[split].IsEmpty || rights[split].IsEmpty)
                continue;

            int gap = lefts[split].Exponent + rights[split].Exponent - top;
            double factor = WideReal.PowerOfTwo(Math.Max(MinFactorExponent, gap));
            OfferPairs(lefts[split], rights[split], factor, threshold);
        }

        return top;
    }

    /// <summary>Offers every rule over every pair of nodes from two cells, if its head is not pruned.</summary>
    [MethodImpl(Hot)]
    private void OfferPairs(Cell lefts, Cell rights, double factor, float threshold)
    {
        // This is the innermost loop of pruning, so it walks pointers, which have no bounds checks.
        fixed (Item* items = _items)
        fixed (Head* heads = _heads)
        fixed (int* pairStarts = cascade.PairStarts)
        fixed (PairRule* rules = cascade.PairRules)
        {
            for (int left = lefts.FirstNode; left < lefts.NodeEnd; left++)
            {
                int* startsByRight = pairStarts + (items[left].Symbol * _symbolCount);
                double scaledLeft = factor * items[left].Inside;
                for (int right = rights.FirstNode; right < rights.NodeEnd; right++)
                {
                    double product = scaledLeft * items[right].Inside;
                    int rightSymbol = items[right].Symbol;
                    PairRule* ruleEnd = rules + startsByRight[rightSymbol + 1];
                    for (PairRule* rule = rules + startsByRight[rightSymbol]; rule < ruleEnd; rule++)
                    {
                        ref Head head = ref heads[rule->Head];
                        if (head.Marginal > 0)
                            Offer(ref head, new(rule->Rule, left, right), product * rule->Weight, threshold);
                    }
                }
            }
        }
    }

    /// <summary>Turns the heads into nodes. A unary rule's child comes before its head, so it is complete.</summary>
    [MethodImpl(Hot)]
    private void AddNodes(Forest forest, int start, int end, float threshold)
    {
        int maxNodes = forest.Nodes.Length + _symbolCount;
        if (_items.Length < maxNodes)
            Array.Resize(ref _items, 2 * maxNodes);

        foreach (int symbol in cascade.SymbolsFromBelow)
        {
            ref Head head = ref _heads[symbol];
            if (head.Marginal == 0)
                continue;

            foreach (int rule in cascade.UnaryRulesOfHead[symbol])
            {
                Head child = _heads[cascade.Shapes[rule].Right];
                if (child.Node != Forest.None)
                    Offer(ref head, new(rule, Forest.None, child.Node), child.Inside * _weights[rule], threshold);
            }

            for (int index = head.LastCandidate; index != Forest.None; index = _candidates[index].Previous)
            {
                if (_candidates[index].Weight * head.Marginal > threshold * head.Inside)
                    forest.AddEdge(_candidates[index].Edge);
            }

            head.Node = forest.AddNode(symbol, start, end);
            if (head.Node != Forest.None)
                _items[head.Node] = new(symbol, head.Inside);
        }
    }

    /// <summary>A symbol over the current span.</summary>
    /// <param name="Marginal">Its marginal, or zero if it is pruned.</param>
    /// <param name="Inside">The sum of the weights offered so far.</param>
    /// <param name="LastCandidate">The end of its linked list of candidates.</param>
    /// <param name="Node">Its node in the forest, once it has one.</param>
    private record struct Head(double Marginal, double Inside, int LastCandidate, int Node);

    /// <summary>An edge that may be kept, linked to the previous candidate of the same head.</summary>
    private readonly record struct Candidate(ForestEdge Edge, int Previous, double Weight);

    /// <summary>A node's symbol, and its inside value over its cell's power of two.</summary>
    private record struct Item(int Symbol, double Inside);

    /// <summary>A span's run of nodes, and the exponent that their inside values share.</summary>
    private readonly record struct Cell(int FirstNode, int NodeEnd, int Exponent)
    {
        public bool IsEmpty => FirstNode == NodeEnd;
    }
}
