using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Planning;

/// <summary>
/// A rule over chart rows. <c>Weight</c> indexes the grammar's weights, or is <see cref="NormalForm.UnitWeight"/>.
/// </summary>
internal readonly record struct BinaryRule(int Parent, int Left, int Right, int Weight);

/// <summary>A rule from a chart row to a word. <c>Weight</c> is as in <see cref="BinaryRule"/>.</summary>
internal readonly record struct LexicalRule(int Parent, int Word, int Weight);

/// <summary>A grammar as binary, unary and lexical rules over the rows of a chart.</summary>
/// <remarks>
/// A row is a state, or a helper that stands for the tail of a long rule or for a word inside one. So S → a S b becomes
/// S → [a] [S b], with the helper rules [S b] → S [b], [a] → a and [b] → b, which weigh one. Rows that can span two
/// words come first; wider cells hold only those.
/// </remarks>
internal sealed class NormalForm
{
    /// <summary>Stands for the index of a helper rule's weight, which is always one.</summary>
    public const int UnitWeight = -1;

    private readonly Dictionary<int, int> _wordHelpers = [];
    private readonly Dictionary<(int Left, int Right), int> _pairHelpers = [];

    public NormalForm(RuleTable table)
    {
        // At first each state is its own row, and the helpers follow.
        RowCount = table.StateCount;
        StateRules rule = table.ExpandStates();
        while (rule.MoveNext())
            Add(rule.Head, rule.Body, rule.Weight);

        bool[] isPhrasal = WithUnaryAncestors(Binary.Select(binary => binary.Parent));
        bool[] isLexical = WithUnaryAncestors(Lexical.Select(lexical => lexical.Parent));

        // Then the phrasal rows move to the front.
        int[] oldRows = [.. Enumerable.Range(0, RowCount).OrderBy(row => !isPhrasal[row])];
        int[] newRows = new int[RowCount];
        for (int row = 0; row < RowCount; row++)
            newRows[oldRows[row]] = row;
        RenumberRules(newRows);

        PhraseRowCount = isPhrasal.Count(phrasal => phrasal);
        StartRow = newRows[table.Start.FirstState];
        SpansOneWord = Array.ConvertAll(oldRows, row => isLexical[row]);
        Symbols = Array.ConvertAll(oldRows, row => table.SymbolOfState.ElementAtOrDefault(row));
    }

    public List<BinaryRule> Binary { get; private set; } = [];

    public List<UnaryRule> Unary { get; private set; } = [];

    public List<LexicalRule> Lexical { get; private set; } = [];

    public int RowCount { get; private set; }

    public int PhraseRowCount { get; }

    public int StartRow { get; }

    /// <summary>For each row, whether it can derive a single word.</summary>
    public bool[] SpansOneWord { get; }

    /// <summary>The symbol of each row; null for a helper.</summary>
    public Symbol?[] Symbols { get; }

    /// <summary>Each item of the body is a state, or the complement of a word's index.</summary>
    private void Add(int head, ReadOnlySpan<int> body, int weight)
    {
        if (body.Length > 1)
            AddBinarised(head, body, weight);
        else if (body[0] < 0)
            Lexical.Add(new(head, ~body[0], weight));
        else
            Unary.Add(new(head, body[0], weight));
    }

    private void AddBinarised(int head, ReadOnlySpan<int> body, int weight)
    {
        int tail = RowOfItem(body[^1]);
        for (int index = body.Length - 2; index > 0; index--)
            tail = RowOfPair(RowOfItem(body[index]), tail);

        int first = RowOfItem(body[0]);
        Binary.Add(new(head, first, tail, weight));
    }

    private int RowOfItem(int item)
    {
        if (item >= 0)
            return item;

        int word = ~item;
        if (_wordHelpers.TryAdd(word, RowCount))
        {
            Lexical.Add(new(RowCount, word, UnitWeight));
            RowCount++;
        }

        return _wordHelpers[word];
    }

    private int RowOfPair(int left, int right)
    {
        if (_pairHelpers.TryAdd((left, right), RowCount))
        {
            Binary.Add(new(RowCount, left, right, UnitWeight));
            RowCount++;
        }

        return _pairHelpers[(left, right)];
    }

    /// <summary>Marks the given rows, and every row that derives one of them by unary rules alone.</summary>
    private bool[] WithUnaryAncestors(IEnumerable<int> rows)
    {
        bool[] marked = new bool[RowCount];
        foreach (int row in rows)
            marked[row] = true;

        ILookup<int, int> parents = Unary.ToLookup(rule => rule.Child, rule => rule.Parent);
        Graphs.Spread(marked, child => parents[child]);
        return marked;
    }

    private void RenumberRules(int[] newRows)
    {
        Binary = Binary.ConvertAll(rule =>
            new BinaryRule(newRows[rule.Parent], newRows[rule.Left], newRows[rule.Right], rule.Weight));
        Unary = Unary.ConvertAll(rule => new UnaryRule(newRows[rule.Parent], newRows[rule.Child], rule.Weight));
        Lexical = Lexical.ConvertAll(rule => rule with { Parent = newRows[rule.Parent] });
    }
}
