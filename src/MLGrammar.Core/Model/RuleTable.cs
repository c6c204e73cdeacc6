using MLGrammar.Numerics;

namespace MLGrammar.Model;

/// <summary>
/// Everything in a grammar but its weights, in flat arrays. Grammars that differ only in weights share one, and with it
/// one chart plan. An item of a body is a symbol's index, or the complement (~) of a word's.
/// </summary>
internal sealed class RuleTable
{
    private readonly int[] _heads, _bodyStarts, _bodies, _weightStarts;
    private readonly Lazy<int[]> _headStates;

    public RuleTable(Symbol[] symbols, Vocabulary words, Symbol start, int[] heads, int[] bodyStarts, int[] bodies, int[] weightStarts)
    {
        (Symbols, Words, Start) = (symbols, words, start);
        (_heads, _bodyStarts, _bodies, _weightStarts) = (heads, bodyStarts, bodies, weightStarts);
        SymbolOfState = [.. symbols.SelectMany(symbol => Enumerable.Repeat(symbol, symbol.States))];
        _headStates = new(ListHeadStates);
    }

    public Symbol[] Symbols { get; }

    public Vocabulary Words { get; }

    public Symbol Start { get; }

    public Symbol[] SymbolOfState { get; }

    public int StateCount => SymbolOfState.Length;

    public int RuleCount => _heads.Length;

    public int WeightCount => _weightStarts[^1];

    /// <summary>For each weight, the state that it rewrites.</summary>
    public int[] HeadStates => _headStates.Value;

    /// <summary>For each symbol, a number above those of the symbols that its unary rules lead to, cycles apart; zero if it has none.</summary>
    public int[] UnaryHeights => field ??= ListUnaryHeights();

    /// <summary>Rules by their head and their first word, or -1 for those that start with a symbol.</summary>
    public ILookup<(int Head, int Word), int> RulesByHead => field ??= Enumerable.Range(0, RuleCount).ToLookup(rule => (_heads[rule], Math.Max(-1, ~Body(rule)[0])));

    /// <summary>The same symbols and rules with other numbers of states.</summary>
    public RuleTable WithStates(IReadOnlyList<int> states)
    {
        var builder = new GrammarDataBuilder();
        Symbol[] symbols = [.. Symbols.Select(symbol => builder.AddSymbol(symbol.Name, states[symbol.Index], symbol.Labels))];
        if (symbols[Start.Index].States != 1)
            throw new ArgumentException($"The start symbol '{Start}' must have one state.");
        int[] weightStarts = new int[RuleCount + 1];
        for (int rule = 0; rule < RuleCount; rule++)
        {
            double size = states[_heads[rule]];
            foreach (int item in Body(rule))
                size *= item < 0 ? 1 : states[item];
            weightStarts[rule + 1] = weightStarts[rule] + size <= Limits.Weights
                ? weightStarts[rule] + (int)size
                : throw new ArgumentException($"The grammar has more than {Limits.Weights} weights, which is the limit.");
        }

        return new(symbols, Words, symbols[Start.Index], _heads, _bodyStarts, _bodies, weightStarts);
    }

    public Symbol Head(int rule) => Symbols[_heads[rule]];

    public ReadOnlySpan<int> Body(int rule) => _bodies.AsSpan(_bodyStarts[rule].._bodyStarts[rule + 1]);

    public Range WeightRange(int rule) => _weightStarts[rule].._weightStarts[rule + 1];

    public int RuleOfWeight(int weight)
    {
        int found = Array.BinarySearch(_weightStarts, weight);
        return found >= 0 ? found : ~found - 1;
    }

    /// <summary>Reads the grammar as a plain one over states, with one rule for each weight.</summary>
    public StateRules ExpandStates() => new(this);

    private int[] ListUnaryHeights()
    {
        ILookup<int, int> children = Enumerable.Range(0, RuleCount).Where(rule => Body(rule) is [>= 0]).ToLookup(rule => _heads[rule], rule => Body(rule)[0]);
        int[] heights = new int[Symbols.Length];
        foreach (int symbol in Graphs.Components(Symbols.Length, parent => children[parent]).SelectMany(component => component))
            heights[symbol] = children[symbol].Select(child => heights[child] + 1).DefaultIfEmpty().Max();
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
