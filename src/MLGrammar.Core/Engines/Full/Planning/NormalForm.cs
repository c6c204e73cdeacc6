using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Planning;

/// <summary>A rule over chart rows. <c>Weight</c> indexes the grammar's weights, or is <see cref="NormalForm.UnitWeight"/>.</summary>
internal readonly record struct BinaryRule(int Parent, int Left, int Right, int Weight);

internal readonly record struct LexicalRule(int Parent, int Word, int Weight);

/// <summary>
/// A grammar as binary, unary and lexical rules over the rows of a chart. A row is a state, or a helper that stands for
/// the tail of a long rule or for a word inside one. Rows that can span two words come first; wider cells hold only those.
/// </summary>
internal sealed class NormalForm
{
    public const int UnitWeight = -1;

    private readonly Dictionary<int, int> _wordHelpers = [];
    private readonly Dictionary<(int, int), int> _pairHelpers = [];

    public NormalForm(RuleTable table)
    {
        RowCount = table.StateCount;
        for (StateRules rule = table.ExpandStates(); rule.MoveNext();)
            Add(rule.Head, rule.Body, rule.Weight);

        ILookup<int, int> unaryParents = Unary.ToLookup(rule => rule.Child, rule => rule.Parent);
        bool[] phrasal = Reach(Binary.Select(rule => rule.Parent), unaryParents), lexical = Reach(Lexical.Select(rule => rule.Parent), unaryParents);
        int[] states = [.. Enumerable.Range(0, RowCount).OrderBy(state => !phrasal[state])];
        int[] rows = new int[RowCount];
        for (int row = 0; row < RowCount; row++)
            rows[states[row]] = row;

        PhraseRowCount = phrasal.Count(can => can);
        StartRow = rows[table.Start.FirstState];
        SpansOneWord = Array.ConvertAll(states, state => lexical[state]);
        Symbols = Array.ConvertAll(states, state => table.SymbolOfState.ElementAtOrDefault(state));
        Binary = Binary.ConvertAll(rule => new BinaryRule(rows[rule.Parent], rows[rule.Left], rows[rule.Right], rule.Weight));
        Unary = Unary.ConvertAll(rule => new UnaryRule(rows[rule.Parent], rows[rule.Child], rule.Weight));
        Lexical = Lexical.ConvertAll(rule => rule with { Parent = rows[rule.Parent] });
    }

    public List<BinaryRule> Binary { get; } = [];

    public List<UnaryRule> Unary { get; } = [];

    public List<LexicalRule> Lexical { get; } = [];

    public int RowCount { get; private set; }

    public int PhraseRowCount { get; }

    public int StartRow { get; }

    public bool[] SpansOneWord { get; }

    /// <summary>The symbol of each row; null for a helper.</summary>
    public Symbol?[] Symbols { get; }

    private void Add(int head, ReadOnlySpan<int> body, int weight)
    {
        if (body is [< 0 and var word])
        {
            Lexical.Add(new(head, ~word, weight));
        }
        else if (body is [var child])
        {
            Unary.Add(new(head, child, weight));
        }
        else
        {
            int tail = RowOf(body[^1]);
            for (int index = body.Length - 2; index > 0; index--)
                tail = RowOf(RowOf(body[index]), tail);
            Binary.Add(new(head, RowOf(body[0]), tail, weight));
        }
    }

    private int RowOf(int item)
    {
        if (item >= 0)
            return item;
        if (_wordHelpers.TryAdd(item, RowCount))
            Lexical.Add(new(RowCount++, ~item, UnitWeight));
        return _wordHelpers[item];
    }

    private int RowOf(int left, int right)
    {
        if (_pairHelpers.TryAdd((left, right), RowCount))
            Binary.Add(new(RowCount++, left, right, UnitWeight));
        return _pairHelpers[(left, right)];
    }

    private bool[] Reach(IEnumerable<int> seeds, ILookup<int, int> unaryParents)
    {
        bool[] marked = new bool[RowCount];
        foreach (int seed in seeds)
            marked[seed] = true;
        Graphs.Spread(marked, child => unaryParents[child]);
        return marked;
    }
}
