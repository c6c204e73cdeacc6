using System.Runtime.InteropServices;
using MLGrammar.Model;

namespace MLGrammar.Engines.Earley;

/// <summary>Earley's (1970) algorithm: reads a sentence from left to right, and builds only what can go on.</summary>
/// <remarks>
/// A rule is advanced only if the next word can continue it, and finished only if that word can follow its head. So a
/// list is finished once, at its end, whichever way it recurses, and the time is linear for the grammars of most file
/// formats. It is cubic at worst, where a grammar is very ambiguous.
/// </remarks>
internal sealed class EarleyRecognizer(GrammarData grammar)
{
    private readonly RuleTable _table = grammar.Table;
    private readonly EarleyPlan _plan = EarleyPlan.Of(grammar);

    /// <summary>The unfinished rules of all positions so far, and where those of each position begin.</summary>
    private readonly List<Item> _items = [];
    private readonly List<int> _firstItems = [];

    /// <summary>For each position and symbol, whether that symbol can start there.</summary>
    private readonly List<bool> _predicted = [];

    /// <summary>The nodes that end at this position, by their symbol or dotted rule, and their start.</summary>
    private readonly Dictionary<(int Symbol, int Start), int> _symbolNodes = [];
    private readonly Dictionary<(DottedRule Rule, int Start), int> _itemNodes = [];

    /// <summary>Finished symbols, the narrowest first and then the lowest, so each follows all that build it.</summary>
    private readonly PriorityQueue<int, long> _finished = new();

    private Bracket[] _brackets = [];
    private int _position;
    private int _nextWord;

    public EarleyForest Forest { get; } = new(grammar.Weights);

    /// <summary>Whether the last sentence was given up for having too many parses.</summary>
    public bool Overflowed => Forest.Edges.Count > Limits.ForestEdges;

    /// <summary>Fills the forest.</summary>
    /// <returns>How many of the words are the start of some sentence.</returns>
    public int Read(ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets)
    {
        Begin(words.Length, brackets);
        for (int index = 0; index < words.Length; index++)
        {
            _position = index + 1;
            _nextWord = _position < words.Length ? words[_position] : _plan.EndOfText;
            _firstItems.Add(_items.Count);
            _symbolNodes.Clear();
            _itemNodes.Clear();

            if (!Advance(~words[index], child: index))
                return index;
            Complete();
            if (Overflowed)
                return index;
            Predict();
        }

        if (words.Length > 0)
            Forest.Root = _symbolNodes.GetValueOrDefault((_table.Start.Index, 0), EarleyForest.None);
        return words.Length;
    }

    private void Begin(int length, ReadOnlySpan<Bracket> brackets)
    {
        Forest.Reset(length);
        _brackets = brackets.ToArray();
        _items.Clear();
        _finished.Clear();
        _predicted.Clear();
        _firstItems.Clear();
        _firstItems.Add(0);

        _position = 0;
        Predict();
        Expect(_table.Start.Index);
    }

    /// <summary>Notes the symbols that the unfinished rules of this position can go on with.</summary>
    private void Predict()
    {
        CollectionsMarshal.SetCount(_predicted, (_position + 1) * _table.Symbols.Length);
        PredictedAt(_position).Clear();
        for (int index = _firstItems[_position]; index < _items.Count; index++)
        {
            if (_items[index].Next >= 0)
                Expect(_items[index].Next);
        }
    }

    private void Expect(int symbol)
    {
        Span<bool> predicted = PredictedAt(_position);
        if (predicted[symbol])
            return;

        foreach (int corner in _plan.LeftCorners[symbol])
            predicted[corner] = true;
    }

    private Span<bool> PredictedAt(int position) =>
        CollectionsMarshal.AsSpan(_predicted).Slice(position * _table.Symbols.Length, _table.Symbols.Length);

    private void Complete()
    {
        while (!Overflowed && _finished.TryDequeue(out int node, out _))
            Advance(Forest.Nodes[node].Symbol, node);
    }

    /// <summary>Moves every rule that awaits a word or symbol, where its node starts, over it.</summary>
    /// <returns>Whether any awaited it.</returns>
    private bool Advance(int item, int child)
    {
        int start = Forest.Nodes[child].Start;
        bool isAwaited = false;
        for (int index = _firstItems[start]; index < _firstItems[start + 1]; index++)
        {
            Item waiting = _items[index];
            if (waiting.Next != item)
                continue;

            isAwaited = true;
            Add(waiting.Rule with { Dot = waiting.Rule.Dot + 1 }, waiting.Start, waiting.Node, child);
        }

        foreach (int rule in _plan.RulesStartingWith(item))
        {
            if (!PredictedAt(start)[_table.Head(rule).Index])
                continue;

            isAwaited = true;
            Add(new DottedRule(rule, Dot: 1), start, EarleyForest.None, child);
        }

        return isAwaited;
    }

    private void Add(DottedRule dotted, int start, int prefix, int child)
    {
        ReadOnlySpan<int> body = _table.Body(dotted.Rule);
        if (dotted.Dot < body.Length)
        {
            int next = body[dotted.Dot];
            if (_plan.CanStart(next, _nextWord))
                Forest.Edges.Add(new EarleyEdge(ItemNode(dotted, start, next), prefix, child, EarleyForest.None));
            return;
        }

        int head = _table.Head(dotted.Rule).Index;
        if (_plan.CanFollow(head, _nextWord) && !CrossesBracket(start))
            Forest.Edges.Add(new EarleyEdge(SymbolNode(head, start), prefix, child, dotted.Rule));
    }

    private int ItemNode(DottedRule dotted, int start, int next)
    {
        ref int node = ref CollectionsMarshal.GetValueRefOrAddDefault(_itemNodes, (dotted, start), out bool exists);
        if (!exists)
        {
            node = NewNode(EarleyForest.None, start);
            _items.Add(new Item(dotted, start, next, node));
        }

        return node;
    }

    private int SymbolNode(int symbol, int start)
    {
        ref int node = ref CollectionsMarshal.GetValueRefOrAddDefault(_symbolNodes, (symbol, start), out bool exists);
        if (!exists)
        {
            node = NewNode(symbol, start);
            long width = _position - start;
            _finished.Enqueue(node, (width << 32) + _table.UnaryHeights[symbol]);
        }

        return node;
    }

    private int NewNode(int symbol, int start)
    {
        Forest.Nodes.Add(new EarleyNode(symbol, start, _position));
        return Forest.Nodes.Count - 1;
    }

    private bool CrossesBracket(int start)
    {
        foreach (var (left, right) in _brackets)
        {
            bool endsInside = start < left && left < _position && _position < right;
            bool startsInside = left < start && start < right && right < _position;
            if (endsInside || startsInside)
                return true;
        }

        return false;
    }

    /// <summary>An unfinished rule, with the item that it awaits and its node in the forest.</summary>
    private readonly record struct Item(DottedRule Rule, int Start, int Next, int Node);
}
