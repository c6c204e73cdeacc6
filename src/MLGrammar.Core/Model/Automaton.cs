using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Model;

/// <summary>A grammar read as a weighted automaton.</summary>
/// <remarks>
/// It has that shape if its start symbol only rewrites to one other symbol Q, whose rules are all Q → word Q or
/// Q → word. The states of Q are the automaton's.
/// </remarks>
internal sealed class Automaton
{
    private const int Missing = -1;

    private readonly GrammarData _grammar;
    private readonly int _startRule;

    /// <summary>For each word, its rule Q → word Q.</summary>
    private readonly int[] _stepRules;

    /// <summary>For each word, its rule Q → word.</summary>
    private readonly int[] _endRules;

    private Automaton(GrammarData grammar, Symbol state, int startRule, int[] stepRules, int[] endRules)
    {
        _grammar = grammar;
        State = state;
        _startRule = startRule;
        _stepRules = stepRules;
        _endRules = endRules;
    }

    public Symbol Start => _grammar.Start;

    /// <summary>The symbol Q.</summary>
    public Symbol State { get; }

    public int RuleCount => _grammar.Table.RuleCount;

    /// <summary>Null for a grammar of any other shape.</summary>
    public static Automaton? Of(GrammarData grammar)
    {
        RuleTable table = grammar.Table;
        if (table.Symbols.Length != 2)
            return null;

        Symbol state = table.Symbols[1 - table.Start.Index];
        int startRule = Missing;
        int[] stepRules = [.. Enumerable.Repeat(Missing, table.Words.Count)];
        int[] endRules = [.. stepRules];
        for (int rule = 0; rule < table.RuleCount; rule++)
        {
            ReadOnlySpan<int> body = table.Body(rule);
            bool rewritesState = table.Head(rule) == state;
            bool startsWithWord = body[0] < 0;
            bool endsWithState = body[^1] == state.Index;

            if (!rewritesState && body.Length == 1 && endsWithState)
                startRule = rule;
            else if (rewritesState && body.Length == 2 && startsWithWord && endsWithState)
                stepRules[~body[0]] = rule;
            else if (rewritesState && body.Length == 1 && startsWithWord)
                endRules[~body[0]] = rule;
            else
                return null;
        }

        return new Automaton(grammar, state, startRule, stepRules, endRules);
    }

    /// <summary>
    /// The grammar that gives the words w₁ to wₙ the weight initial × A(w₁) × … × A(wₙ) × final, for n of 1 or more.
    /// </summary>
    public static GrammarData ToGrammar(
        Vector<double> initial,
        IEnumerable<(string Word, Matrix<double> Weights)> transitions,
        Vector<double> final)
    {
        var builder = new GrammarDataBuilder();
        Symbol start = builder.AddSymbol("S", labels: []);
        Symbol state = builder.AddSymbol("Q", initial.Count);

        builder.AddRule(start, [state], initial.ToArray());
        foreach (var (word, weights) in transitions)
        {
            builder.AddRule(state, [word, state], weights.ToRowMajorArray());
            builder.AddRule(state, [word], (weights * final).ToArray());
        }

        return builder.Build(start);
    }

    /// <summary>The rule that reads a position of a sentence, where −1 is the start; negative if none does.</summary>
    public int RuleAt(ReadOnlySpan<int> words, int position)
    {
        if (position < 0)
            return _startRule;

        bool isLast = position == words.Length - 1;
        return isLast ? _endRules[words[position]] : _stepRules[words[position]];
    }

    /// <summary>A rule's matrix, row by row. The start has one row, and an ending one column.</summary>
    public ReadOnlySpan<double> Weights(int rule) =>
        rule == Missing ? [] : _grammar.Weights.AsSpan(_grammar.Table.WeightRange(rule));
}
