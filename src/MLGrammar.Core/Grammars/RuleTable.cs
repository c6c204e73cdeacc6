using MLGrammar.Charts.Planning;

namespace MLGrammar.Grammars;

/// <summary>
/// Everything in a grammar but its weights, in flat arrays. Grammars that differ only in weights share one, and with it
/// one chart plan. An item of a body is a symbol's index, or the complement (~) of a word's.
/// </summary>
internal sealed class RuleTable
{
    private readonly int[] _heads, _bodyStarts, _bodies, _weightStarts;
    private readonly Lazy<ChartPlan> _plan;
    private readonly Lazy<int[]> _headStates;

    public RuleTable(Symbol[] symbols, Vocabulary words, Symbol start, int[] heads, int[] bodyStarts, int[] bodies, int[] weightStarts)
    {
        (Symbols, Words, Start) = (symbols, words, start);
        (_heads, _bodyStarts, _bodies, _weightStarts) = (heads, bodyStarts, bodies, weightStarts);
        SymbolOfState = [.. symbols.SelectMany(symbol => Enumerable.Repeat(symbol, symbol.States))];
        _plan = new(() => new ChartPlan(this));
        _headStates = new(ListHeadStates);
    }

    public Symbol[] Symbols { get; }

    public Vocabulary Words { get; }

    public Symbol Start { get; }

    public Symbol[] SymbolOfState { get; }

    public int StateCount => SymbolOfState.Length;

    public int RuleCount => _heads.Length;

    public int WeightCount => _weightStarts[^1];

    public ChartPlan Plan => _plan.Value;

    /// <summary>For each weight, the state that it rewrites.</summary>
    public int[] HeadStates => _headStates.Value;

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

    private int[] ListHeadStates()
    {
        int[] states = new int[WeightCount];
        for (StateRules rule = ExpandStates(); rule.MoveNext();)
            states[rule.Weight] = rule.Head;
        return states;
    }
}
