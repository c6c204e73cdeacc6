using System.Runtime.InteropServices;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>
/// Finds a sentence's cheapest derivation, and if asked makes up the rules that it lacks. Not thread-safe.
/// </summary>
/// <remarks>
/// It is a bottom-up chart parser that takes the starts from right to left. A new rule may cover any balanced span,
/// and costs what it takes to write it down. The search tries thousands of grammars on a few short sentences, so this
/// needs no set-up, unlike the library's engines.
/// </remarks>
internal sealed class RepairingParser
{
    private const int None = -1;

    /// <summary>Stands for the rule of a constituent that no rule of the grammar covers.</summary>
    private const int NewRule = -2;

    private readonly List<Prefix> _prefixes = [];
    private readonly List<Constituent> _constituents = [];
    private readonly Stack<int> _improved = [];

    /// <summary>By start and symbol, the constituent that ends last. Each links to the next shorter one.</summary>
    private int[] _longest = [];

    /// <summary>By start, those constituents that are the cheapest of their span, for new rules to hold.</summary>
    private List<int>[] _cheapest = [];

    /// <summary>By end and node, the current start's prefix. Stale entries are told by what they point to.</summary>
    private int[] _prefixAt = [];

    /// <summary>By end, the last of the current start's prefixes. Each links to the one before.</summary>
    private int[] _lastPrefix = [];

    private RuleTrie _grammar = null!;
    private int[] _sentence = [];
    private int _start;
    private int _firstPrefix;
    private int _farthestEnd;

    /// <summary>The steps that it has taken, as a measure of time that is the same on every machine.</summary>
    public long Work { get; private set; }

    public bool Accepts(RuleTrie grammar, int[] sentence) => Fill(grammar, sentence, brackets: null) != None;

    /// <summary>The items of the cheapest derivation, each before those under it. Null if there is none.</summary>
    public List<Use>? Parse(RuleTrie grammar, int[] sentence)
    {
        int root = Fill(grammar, sentence, brackets: null);
        return root == None ? null : Unfold(root, newRules: []);
    }

    /// <summary>Parses with new rules, which are numbered after the grammar's and have not been counted.</summary>
    public List<Use> Repair(RuleTrie grammar, int[] sentence, Brackets brackets, List<DraftRule> newRules) =>
        Unfold(Fill(grammar, sentence, brackets), newRules);

    /// <summary>Fills the chart, with new rules if there are brackets. Returns the root's constituent.</summary>
    private int Fill(RuleTrie grammar, int[] sentence, Brackets? brackets)
    {
        Reset(grammar, sentence);
        for (_start = sentence.Length - 1; _start >= 0; _start--)
        {
            _firstPrefix = _prefixes.Count;
            _farthestEnd = _start;
            Shift(RuleTrie.RootNode, None, _start, cost: 0);
            if (brackets is not null)
                Add(RuleTrie.NewRuleNode, _start + 1, grammar.ItemCost, None, ~_start);

            int depth = 0;
            for (int end = _start + 1; end <= _farthestEnd; end++)
            {
                if (brackets is not null && depth >= 0)
                    depth = brackets.DepthAfter(depth, sentence[end - 1]);
                if (depth >= 0)
                    Complete(end, mayAddRule: brackets is not null && depth == 0);
                if (depth >= 0 && end < sentence.Length)
                    Extend(end);
                _lastPrefix[end] = None;
            }
        }

        int root = _longest[RuleSet.Root];
        return root != None && _constituents[root].End == sentence.Length ? root : None;
    }

    private void Reset(RuleTrie grammar, int[] sentence)
    {
        _grammar = grammar;
        _sentence = sentence;
        _prefixes.Clear();
        _constituents.Clear();

        int places = sentence.Length + 1;
        Work += places;
        if (_longest.Length < places * grammar.SymbolLimit)
            _longest = new int[2 * places * grammar.SymbolLimit];
        if (_prefixAt.Length < places * grammar.Nodes.Count)
            _prefixAt = new int[2 * places * grammar.Nodes.Count];
        if (_lastPrefix.Length < places)
        {
            _lastPrefix = [.. Enumerable.Repeat(None, 2 * places)];
            _cheapest = Array.ConvertAll(_lastPrefix, _ => new List<int>());
        }

        _longest.AsSpan(0, places * grammar.SymbolLimit).Fill(None);
        for (int start = 0; start < places; start++)
            _cheapest[start].Clear();
    }

    /// <summary>Finds the constituents from the current start to an end.</summary>
    private void Complete(int end, bool mayAddRule)
    {
        int firstConstituent = _constituents.Count;
        for (int prefix = _lastPrefix[end]; prefix != None; prefix = _prefixes[prefix].Earlier)
            CompleteRules(prefix);
        StartRules(end);
        if (!mayAddRule)
            return;

        if (CheapestFrom(firstConstituent) is var cheapest and not None)
        {
            _cheapest[_start].Add(cheapest);
            Add(RuleTrie.NewRuleNode, end, _constituents[cheapest].Cost + _grammar.ItemCost, None, cheapest);
        }

        int body = _prefixAt[(end * _grammar.Nodes.Count) + RuleTrie.NewRuleNode];
        for (int symbol = RuleSet.Root + 1; symbol < _grammar.SymbolLimit; symbol++)
        {
            double ruleCost = _grammar.ItemCost + Math.Log(_grammar.Totals[symbol] + 1);
            Offer(symbol, end, _prefixes[body].Cost + ruleCost, NewRule, body);
        }

        StartRules(end);
    }

    private int CheapestFrom(int firstConstituent)
    {
        int cheapest = None;
        for (int index = firstConstituent; index < _constituents.Count; index++)
        {
            bool isCheaper = cheapest == None || _constituents[index].Cost < _constituents[cheapest].Cost;
            if (isCheaper && _constituents[index].Symbol != RuleSet.Root)
                cheapest = index;
        }

        return cheapest;
    }

    private void CompleteRules(int index)
    {
        Prefix prefix = _prefixes[index];
        foreach (int rule in CollectionsMarshal.AsSpan(_grammar.Nodes[prefix.Node].Rules))
            Offer(_grammar.Rules[rule].Head, prefix.End, prefix.Cost + _grammar.Costs[rule], rule, index);
    }

    /// <summary>Starts rules with each new constituent, which completes those that are unary.</summary>
    private void StartRules(int end)
    {
        while (_improved.TryPop(out int child))
        {
            int node = _grammar.FirstNodes[_constituents[child].Symbol];
            if (node != RuleTrie.RootNode)
                CompleteRules(Add(node, end, _constituents[child].Cost, None, child));
        }
    }

    /// <summary>Continues each prefix that has an end with whatever starts there.</summary>
    private void Extend(int end)
    {
        for (int index = _lastPrefix[end]; index != None; index = _prefixes[index].Earlier)
        {
            Prefix prefix = _prefixes[index];
            if (prefix.Node == RuleTrie.NewRuleNode)
                ExtendNewRule(index, end, prefix.Cost + _grammar.ItemCost);

            Shift(prefix.Node, index, end, prefix.Cost);
            foreach (var (symbol, node) in CollectionsMarshal.AsSpan(_grammar.Nodes[prefix.Node].Symbols))
            {
                int child = _longest[(end * _grammar.SymbolLimit) + symbol];
                for (; child != None; child = _constituents[child].Shorter)
                    Add(node, _constituents[child].End, prefix.Cost + _constituents[child].Cost, index, child);
            }
        }
    }

    private void ExtendNewRule(int prefix, int end, double cost)
    {
        Add(RuleTrie.NewRuleNode, end + 1, cost, prefix, ~end);
        foreach (int child in CollectionsMarshal.AsSpan(_cheapest[end]))
            Add(RuleTrie.NewRuleNode, _constituents[child].End, cost + _constituents[child].Cost, prefix, child);
    }

    private void Shift(int node, int prefix, int position, double cost)
    {
        foreach (var (word, next) in CollectionsMarshal.AsSpan(_grammar.Nodes[node].Words))
        {
            if (word == _sentence[position])
                Add(next, position + 1, cost, prefix, ~position);
        }
    }

    private int Add(int node, int end, double cost, int previous, int child)
    {
        Work++;
        ref int index = ref _prefixAt[(end * _grammar.Nodes.Count) + node];
        if (index >= _firstPrefix && index < _prefixes.Count)
        {
            ref Prefix known = ref CollectionsMarshal.AsSpan(_prefixes)[index];
            if (known.Node == node && known.End == end)
            {
                if (cost < known.Cost)
                    known = new Prefix(node, end, cost, previous, child, known.Earlier);
                return index;
            }
        }

        index = _prefixes.Count;
        _prefixes.Add(new Prefix(node, end, cost, previous, child, _lastPrefix[end]));
        _lastPrefix[end] = index;
        _farthestEnd = Math.Max(_farthestEnd, end);
        return index;
    }

    private void Offer(int symbol, int end, double cost, int rule, int body)
    {
        Work++;
        ref int longest = ref _longest[(_start * _grammar.SymbolLimit) + symbol];
        if (longest == None || _constituents[longest].End != end)
        {
            _constituents.Add(new Constituent(symbol, _start, end, double.PositiveInfinity, rule, body, longest));
            longest = _constituents.Count - 1;
        }

        if (cost < _constituents[longest].Cost)
        {
            _constituents[longest] = _constituents[longest] with { Cost = cost, Rule = rule, Body = body };
            _improved.Push(longest);
        }
    }

    private List<Use> Unfold(int root, List<DraftRule> newRules)
    {
        List<Use> uses = [];
        var pending = new Stack<(Slot Slot, int Child)>([(new Slot(None, 0), root)]);
        List<int> children = [];
        while (pending.TryPop(out (Slot Slot, int Child) next))
        {
            if (next.Child < 0)
            {
                uses.Add(new Use(next.Slot, None, ~next.Child));
                continue;
            }

            // The children are linked from the last to the first.
            Constituent constituent = _constituents[next.Child];
            children.Clear();
            for (int prefix = constituent.Body; prefix != None; prefix = _prefixes[prefix].Previous)
                children.Add(_prefixes[prefix].Child);

            int rule = constituent.Rule == NewRule ? _grammar.Rules.Length + newRules.Count : constituent.Rule;
            if (constituent.Rule == NewRule)
                newRules.Add(new DraftRule(constituent.Symbol, [.. children.Select(ItemOf).Reverse()], Count: 0));

            uses.Add(new Use(next.Slot, rule, constituent.Start));
            for (int index = 0; index < children.Count; index++)
                pending.Push((new Slot(rule, children.Count - 1 - index), children[index]));
        }

        return uses;
    }

    private int ItemOf(int child) => child < 0 ? _sentence[~child] : _constituents[child].Symbol;

    /// <summary>
    /// The start of some rules, over a span. Its last child is a constituent, or a token's complement.
    /// </summary>
    private readonly record struct Prefix(int Node, int End, double Cost, int Previous, int Child, int Earlier);

    private readonly record struct Constituent(
        int Symbol, int Start, int End, double Cost, int Rule, int Body, int Shorter);
}
