using System.Runtime.CompilerServices;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>
/// Builds the forest of the rule uses that a plain grammar finds likely enough. The chart gives each labelled span's
/// marginal; an edge's is that times its share of the span's inside value, which is summed again here over what is kept.
/// </summary>
internal sealed unsafe class ForestBuilder(Cascade cascade)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly int _symbols = cascade.SymbolsFromBelow.Length;
    private readonly double[] _weights = cascade.Plain.Weights;

    /// <summary>For each symbol over the current span: its marginal, or zero if it is pruned; its inside value; its last candidate edge; its node.</summary>
    private readonly Head[] _heads = new Head[cascade.SymbolsFromBelow.Length];
    private Candidate[] _candidates = new Candidate[1024];
    private Item[] _items = new Item[1024];
    private Cell[] _cells = [];
    private int _candidateCount;

    /// <summary>Returns whether the forest has a root. It stops without one once it is past <see cref="Limits.ForestEdges"/>.</summary>
    [MethodImpl(Hot)]
    public bool Build(Forest forest, SpanMarginals marginals, ReadOnlySpan<int> words, float threshold)
    {
        int length = words.Length, stride = length + 1;
        if (_cells.Length < stride * stride)
            _cells = new Cell[stride * stride];
        forest.Clear();
        for (int width = 1; width <= length; width++)
        {
            for (int start = 0, end = width; end <= length; start++, end++)
            {
                if (forest.Edges.Length > Limits.ForestEdges)
                    return false;
                int first = forest.Nodes.Length, exponent = 0;
                if (Want(marginals[start, end], threshold))
                {
                    if (width == 1)
                        OfferLexical(words[start]);
                    else
                        exponent = OfferBinary(start, end, stride, threshold);
                    AddNodes(forest, start, end, threshold);
                    exponent += Rescale(_items.AsSpan(first..forest.Nodes.Length));
                }

                // Each cell is also stored mirrored, so that both children's are read in order.
                _cells[(start * stride) + end] = _cells[(end * stride) + start] = new(first, forest.Nodes.Length, exponent);
            }
        }

        return forest.Nodes is [.., var root] && root.Symbol == cascade.Start && root.End - root.Start == length;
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

    [MethodImpl(Hot)]
    private bool Want(ReadOnlySpan<double> marginals, float threshold)
    {
        if (marginals[^1] <= threshold)
            return false;
        for (int symbol = 0; symbol < _symbols; symbol++)
            _heads[symbol] = new() { Marginal = marginals[symbol] > threshold ? marginals[symbol] : 0, Last = Forest.None, Node = Forest.None };
        _candidateCount = 0;
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Offer(ref Head head, ForestEdge edge, double weight, float threshold)
    {
        head.Inside += weight;

        // The sum only grows, so an edge that is too light now stays so.
        if (weight * head.Marginal <= threshold * head.Inside)
            return;
        if (_candidateCount == _candidates.Length)
            Array.Resize(ref _candidates, 2 * _candidateCount);
        _candidates[_candidateCount] = new(edge, head.Last, weight);
        head.Last = _candidateCount++;
    }

    private void OfferLexical(int word)
    {
        foreach (int rule in cascade.RulesOfWord[word])
            Offer(ref _heads[cascade.Shapes[rule].Head], new(rule, Forest.None, Forest.None), _weights[rule], 0);
    }

    /// <summary>Returns the exponent of the weights that it offered.</summary>
    [MethodImpl(Hot)]
    private int OfferBinary(int start, int end, int stride, float threshold)
    {
        ReadOnlySpan<Cell> lefts = _cells.AsSpan((start * stride) + start + 1, end - start - 1), rights = _cells.AsSpan((end * stride) + start + 1, end - start - 1);
        int top = int.MinValue / 2;
        for (int split = 0; split < lefts.Length; split++)
        {
            if (!lefts[split].IsEmpty && !rights[split].IsEmpty)
                top = Math.Max(top, lefts[split].Exponent + rights[split].Exponent);
        }

        for (int split = 0; split < lefts.Length; split++)
        {
            if (!lefts[split].IsEmpty && !rights[split].IsEmpty)
                OfferPairs(lefts[split], rights[split], WideReal.PowerOfTwo(Math.Max(-500, lefts[split].Exponent + rights[split].Exponent - top)), threshold);
        }

        return top;
    }

    [MethodImpl(Hot)]
    private void OfferPairs(Cell lefts, Cell rights, double factor, float threshold)
    {
        fixed (Item* items = _items)
        fixed (Head* heads = _heads)
        fixed (int* pairStarts = cascade.PairStarts)
        fixed (PairRule* rules = cascade.PairRules)
        {
            for (int left = lefts.First; left < lefts.End; left++)
            {
                int* starts = pairStarts + (items[left].Symbol * _symbols);
                double scaled = factor * items[left].Inside;
                for (int right = rights.First; right < rights.End; right++)
                {
                    double product = scaled * items[right].Inside;
                    for (PairRule* rule = rules + starts[items[right].Symbol], last = rules + starts[items[right].Symbol + 1]; rule < last; rule++)
                    {
                        if (heads[rule->Head].Marginal > 0)
                            Offer(ref heads[rule->Head], new(rule->Rule, left, right), product * rule->Weight, threshold);
                    }
                }
            }
        }
    }

    [MethodImpl(Hot)]
    private void AddNodes(Forest forest, int start, int end, float threshold)
    {
        if (_items.Length < forest.Nodes.Length + _symbols)
            Array.Resize(ref _items, 2 * (forest.Nodes.Length + _symbols));
        foreach (int symbol in cascade.SymbolsFromBelow)
        {
            ref Head head = ref _heads[symbol];
            if (head.Marginal == 0)
                continue;
            foreach (int rule in cascade.UnaryRulesOfHead[symbol])
            {
                if (_heads[cascade.Shapes[rule].Right] is { Node: not Forest.None } child)
                    Offer(ref head, new(rule, Forest.None, child.Node), child.Inside * _weights[rule], threshold);
            }

            for (int index = head.Last; index != Forest.None; index = _candidates[index].Previous)
            {
                if (_candidates[index].Weight * head.Marginal > threshold * head.Inside)
                    forest.AddEdge(_candidates[index].Edge);
            }

            head.Node = forest.AddNode(symbol, start, end);
            if (head.Node != Forest.None)
                _items[head.Node] = new(symbol, head.Inside);
        }
    }

    private record struct Head(double Marginal, double Inside, int Last, int Node);

    private readonly record struct Candidate(ForestEdge Edge, int Previous, double Weight);

    /// <summary>A node's symbol, and its inside value over its cell's power of two.</summary>
    private record struct Item(int Symbol, double Inside);

    /// <summary>A span's run of nodes.</summary>
    private readonly record struct Cell(int First, int End, int Exponent)
    {
        public bool IsEmpty => First == End;
    }
}
