using MLGrammar.Numerics;

namespace MLGrammar.Model;

/// <summary>The heads and bodies of all rules.</summary>
/// <param name="Heads">For each rule, the index of its symbol.</param>
/// <param name="BodyStarts">Where each rule's items start in <paramref name="Bodies"/>, and where the last end.</param>
/// <param name="Bodies">The items of all rules, one after another.</param>
internal readonly record struct RuleLists(int[] Heads, int[] BodyStarts, int[] Bodies);

/// <summary>Everything in a grammar but its weights, in flat arrays.</summary>
/// <remarks>
/// Grammars that differ only in weights share one, and with it one chart plan. An item of a body is a symbol's index,
/// or the complement (~) of a word's, so words are the negative items.
/// </remarks>
internal sealed class RuleTable
{
    /// <summary>The word under which <see cref="RulesByHead"/> lists the rules that start with a symbol.</summary>
    public const int NoWord = -1;

    private readonly RuleLists _rules;

    /// <summary>Where each rule's tensor starts among the weights, and where the last ends.</summary>
    private readonly int[] _weightStarts;

    private readonly Lazy<int[]> _headStates;

    public RuleTable(Symbol[] symbols, Vocabulary words, Symbol start, RuleLists rules, int[] weightStarts)
    {
        Symbols = symbols;
        Words = words;
        Start = start;
        SymbolOfState = [.. symbols.SelectMany(symbol => Enumerable.Repeat(symbol, symbol.States))];
        _rules = rules;
        _weightStarts = weightStarts;
        _headStates = new(ListHeadStates);
    }

    public Symbol[] Symbols { get; }

    public Vocabulary Words { get; }

    public Symbol Start { get; }

    /// <summary>For each state, its symbol. The states of all symbols are numbered in one series.</summary>
    public Symbol[] SymbolOfState { get; }

    public int StateCount => SymbolOfState.Length;

    public int RuleCount => _rules.Heads.Length;

    public int WeightCount => _weightStarts[^1];

    /// <summary>For each weight, the state that it rewrites.</summary>
    public int[] HeadStates => _headStates.Value;

    /// <summary>
    /// For each symbol, a number above those of the symbols that its unary rules lead to, cycles apart; zero if it has
    /// none.
    /// </summary>
    public int[] UnaryHeights => field ??= ListUnaryHeights();

    /// <summary>Rules by their head and their first word, or <see cref="NoWord"/>.</summary>
    public ILookup<(int Head, int Word), int> RulesByHead =>
        field ??= Enumerable.Range(0, RuleCount).ToLookup(rule => (_rules.Heads[rule], FirstWord(rule)));

    /// <summary>The rules whose body is one symbol.</summary>
    public IEnumerable<int> UnaryRules =>
        field ??= [.. Enumerable.Range(0, RuleCount).Where(rule => Body(rule) is [>= 0])];

    /// <summary>Whether unary rules lead from some symbol back to itself.</summary>
    public bool HasUnaryCycle =>
        UnaryRules.Any(rule => UnaryHeights[Head(rule).Index] <= UnaryHeights[Body(rule)[0]]);

    /// <summary>The same symbols and rules with other numbers of states.</summary>
    public RuleTable WithStates(IReadOnlyList<int> states)
    {
        // The builder numbers the states, and checks their limit.
        var builder = new GrammarDataBuilder();
        var symbols = new Symbol[Symbols.Length];
        foreach (Symbol symbol in Symbols)
            symbols[symbol.Index] = builder.AddSymbol(symbol.Name, states[symbol.Index], symbol.Labels);

        Symbol start = symbols[Start.Index];
        if (start.States != 1)
            throw new ArgumentException($"The start symbol '{Start}' must have one state.");

        return new RuleTable(symbols, Words, start, _rules, WeightStartsFor(states));
    }

    /// <summary>The number of states of each symbol, in a new array.</summary>
    public int[] StateCountsOfSymbols() => Array.ConvertAll(Symbols, symbol => symbol.States);

    public Symbol Head(int rule) => Symbols[_rules.Heads[rule]];

    public ReadOnlySpan<int> Body(int rule) =>
        _rules.Bodies.AsSpan(_rules.BodyStarts[rule], _rules.BodyStarts[rule + 1] - _rules.BodyStarts[rule]);

    /// <summary>Where a rule's tensor lies among the weights.</summary>
    public Range WeightRange(int rule) => _weightStarts[rule].._weightStarts[rule + 1];

    /// <summary>The rule whose tensor holds a weight.</summary>
    public int RuleOfWeight(int weight)
    {
        int found = Array.BinarySearch(_weightStarts, weight);
        return found >= 0 ? found : ~found - 1;
    }

    /// <summary>Reads the grammar as a plain one over states, with one rule for each weight.</summary>
    public StateRules ExpandStates() => new(this);

    private int FirstWord(int rule)
    {
        int item = Body(rule)[0];
        return item < 0 ? ~item : NoWord;
    }

    private int[] WeightStartsFor(IReadOnlyList<int> states)
    {
        int[] starts = new int[RuleCount + 1];
        for (int rule = 0; rule < RuleCount; rule++)
        {
            // A double, because the product of many states may overflow any integer.
            double tensorSize = states[_rules.Heads[rule]];
            foreach (int item in Body(rule))
            {
                if (item >= 0)
                    tensorSize *= states[item];
            }

            if (starts[rule] + tensorSize > Limits.Weights)
            {
                throw new UnsuitableDataException(
                    $"The grammar has more than {Limits.Weights} weights, which is the limit.");
            }

            starts[rule + 1] = starts[rule] + (int)tensorSize;
        }

        return starts;
    }

    private int[] ListUnaryHeights()
    {
        ILookup<int, int> children = UnaryRules.ToLookup(rule => _rules.Heads[rule], rule => Body(rule)[0]);
        List<int[]> childrenFirst = Graphs.Components(Symbols.Length, parent => children[parent]);

        int[] heights = new int[Symbols.Length];
        foreach (int symbol in childrenFirst.SelectMany(component => component))
        {
            IEnumerable<int> aboveEachChild = children[symbol].Select(child => heights[child] + 1);
            heights[symbol] = aboveEachChild.DefaultIfEmpty(0).Max();
        }

        return heights;
    }

    private int[] ListHeadStates()
    {
        int[] states = new int[WeightCount];
        for (StateRules rule = ExpandStates(); rule.MoveNext();)
            states[rule.Weight] = rule.Head;

        return states;
    }
}
