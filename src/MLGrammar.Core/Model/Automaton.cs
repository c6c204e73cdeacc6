using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Model;

/// <summary>
/// A grammar read as a weighted automaton. It has that shape if its start symbol only rewrites to one other symbol Q,
/// whose rules are all Q → word Q or Q → word. The states of Q are the automaton's.
/// </summary>
internal sealed class Automaton
{
    private const int Missing = -1;

    private readonly GrammarData _grammar;
    private readonly int _startRule;

    /// <summary>For each word, its rule that goes on and its rule that ends.</summary>
    private readonly int[] _steps, _ends;

    private Automaton(GrammarData grammar, Symbol state, int startRule, int[] steps, int[] ends) => (_grammar, State, _startRule, _steps, _ends) = (grammar, state, startRule, steps, ends);

    public Symbol Start => _grammar.Start;

    public Symbol State { get; }

    public int RuleCount => _grammar.Table.RuleCount;

    /// <summary>Null for a grammar of any other shape.</summary>
    public static Automaton? Of(GrammarData grammar)
    {
        RuleTable table = grammar.Table;
        if (table.Symbols.Length != 2)
            return null;
        var (state, startRule) = (table.Symbols[1 - table.Start.Index], Missing);
        int[] steps = [.. Enumerable.Repeat(Missing, table.Words.Count)], ends = [.. steps];
        for (int rule = 0; rule < table.RuleCount; rule++)
        {
            ReadOnlySpan<int> body = table.Body(rule);
            if (table.Head(rule) != state && body is [var only] && only == state.Index)
                startRule = rule;
            else if (table.Head(rule) == state && (body is [< 0] || (body is [< 0, var next] && next == state.Index)))
                (body.Length == 1 ? ends : steps)[~body[0]] = rule;
            else
                return null;
        }

        return new(grammar, state, startRule, steps, ends);
    }

    /// <summary>The grammar that gives the words w₁ to wₙ the weight initial × A(w₁) × … × A(wₙ) × final, for n of 1 or more.</summary>
    public static GrammarData ToGrammar(Vector<double> initial, IEnumerable<(string Word, Matrix<double> Weights)> transitions, Vector<double> final)
    {
        var builder = new GrammarDataBuilder();
        Symbol start = builder.AddSymbol("S", labels: []), state = builder.AddSymbol("Q", initial.Count);
        builder.AddRule(start, [state], initial.ToArray());
        foreach (var (word, weights) in transitions)
        {
            builder.AddRule(state, [word, state], weights.ToRowMajorArray());
            builder.AddRule(state, [word], (weights * final).ToArray());
        }

        return builder.Build(start);
    }

    /// <summary>The rule that reads a position of a sentence, where position −1 is the start; negative if there is none.</summary>
    public int RuleAt(ReadOnlySpan<int> words, int position) => position < 0 ? _startRule : (position == words.Length - 1 ? _ends : _steps)[words[position]];

    /// <summary>A rule's matrix, row by row. The start has one row, and an ending one column.</summary>
    public ReadOnlySpan<double> Weights(int rule) => rule == Missing ? [] : _grammar.Weights.AsSpan(_grammar.Table.WeightRange(rule));
}
