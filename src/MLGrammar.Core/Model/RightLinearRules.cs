namespace MLGrammar.Model;

/// <summary>The rules of a grammar that is a sparse automaton with empty moves, by state and word.</summary>
/// <remarks>
/// Its rules are A → word B, A → word and A → B, without latent states or unary cycles. No symbol on a right side has
/// a label or is the start, so every parse prints as one flat tree. N-gram models have this shape.
/// </remarks>
internal sealed class RightLinearRules
{
    /// <summary>The word that a rule A → B reads.</summary>
    public const int NoWord = -1;

    /// <summary>The state to which a rule A → word leads.</summary>
    public const int End = -1;

    /// <summary>The rules, sorted by their head and then their word.</summary>
    private readonly Arc[] _arcs;

    /// <summary>The word of each of those, apart so that it can be searched.</summary>
    private readonly int[] _words;

    /// <summary>Where each state's arcs start, and where the last end.</summary>
    private readonly int[] _starts;

    private RightLinearRules(RuleTable table)
    {
        Heights = table.UnaryHeights;
        _arcs = new Arc[table.RuleCount];
        _starts = new int[table.Symbols.Length + 1];
        long[] keys = new long[table.RuleCount];
        for (int rule = 0; rule < table.RuleCount; rule++)
        {
            ReadOnlySpan<int> body = table.Body(rule);
            int head = table.Head(rule).Index;
            int word = body[0] < 0 ? ~body[0] : NoWord;
            int target = body[^1] < 0 ? End : body[^1];
            _arcs[rule] = new Arc(word, target, rule);
            keys[rule] = ((long)head * (table.Words.Count + 1)) + word;
            _starts[head + 1]++;
        }

        Array.Sort(keys, _arcs);
        _words = Array.ConvertAll(_arcs, arc => arc.Word);
        for (int state = 1; state < _starts.Length; state++)
            _starts[state] += _starts[state - 1];
    }

    /// <summary>For each state, a number above those of the states to which it moves without a word.</summary>
    public int[] Heights { get; }

    /// <summary>Null for rules of any other shape.</summary>
    public static RightLinearRules? Of(RuleTable table)
    {
        bool isFlat = Array.TrueForAll(
            table.Symbols, symbol => symbol.States == 1 && (symbol.Labels.IsEmpty || symbol == table.Start));
        if (!isFlat)
            return null;

        for (int rule = 0; rule < table.RuleCount; rule++)
        {
            ReadOnlySpan<int> body = table.Body(rule);
            if (body is not ([_] or [< 0, >= 0]) || body[^1] == table.Start.Index)
                return null;
        }

        int[] heights = table.UnaryHeights;
        bool isAcyclic = table.UnaryRules.All(rule => heights[table.Head(rule).Index] > heights[table.Body(rule)[0]]);
        return isAcyclic ? new RightLinearRules(table) : null;
    }

    /// <summary>All of a state's rules.</summary>
    public ReadOnlySpan<Arc> From(int state) => _arcs.AsSpan(_starts[state].._starts[state + 1]);

    /// <summary>A state's rules that read a word, or <see cref="NoWord"/>.</summary>
    public ReadOnlySpan<Arc> From(int state, int word)
    {
        ReadOnlySpan<int> words = _words.AsSpan(_starts[state].._starts[state + 1]);
        int first = !words.IsEmpty && words[0] == word ? 0 : words.BinarySearch(word);
        if (first < 0)
            return [];

        int end = first + 1;
        while (first > 0 && words[first - 1] == word)
            first--;
        while (end < words.Length && words[end] == word)
            end++;
        return From(state)[first..end];
    }

    /// <summary>A rule. There are no latent states, so its index is also that of its weight.</summary>
    internal readonly record struct Arc(int Word, int Target, int Rule);
}
