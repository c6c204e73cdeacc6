using System.Runtime.CompilerServices;
using MLGrammar.Model;

namespace MLGrammar.Engines.Full.Planning;

/// <summary>A grammar's structure, without its weights, arranged for charts. Immutable.</summary>
/// <remarks>
/// States become <em>rows</em>; see <see cref="NormalForm"/>. Weights and their gradients live in <em>slots</em>: first
/// the blocks of binary rules, then the unary rules, then the lexical rules word by word.
/// </remarks>
internal sealed class ChartPlan
{
    /// <summary>Marks a slot that is padding, or that stands for a rule which the grammar lacks.</summary>
    public const int EmptySlot = -2;

    private static readonly ConditionalWeakTable<RuleTable, Lazy<ChartPlan>> Plans = [];

    /// <summary>The first slot of each word, and then the end of the last one's.</summary>
    private readonly int[] _wordSlots;
    private readonly ChartCost _cost;

    private ChartPlan(RuleTable table)
    {
        var form = new NormalForm(table);
        Table = table;
        RowCount = form.RowCount;
        PhraseRowCount = form.PhraseRowCount;
        StartRow = form.StartRow;
        Symbols = form.Symbols;

        var planner = new BlockPlanner(form);
        Blocks = [.. planner.Blocks];
        Expansions = Array.ConvertAll(planner.Expansions, rules => rules.ToArray());
        HasHelperRules = form.Binary.Exists(rule => rule.Weight == NormalForm.UnitWeight);
        IsBinaryWeight = MarkWeights(form.Binary, table.WeightCount);

        Unary = new UnaryClosure([.. form.Unary], row => form.Symbols[row]?.Name ?? "");
        FirstUnarySlot = planner.SlotWeights.Count;

        LexicalRule[] lexical = SortByWordThenRow(form.Lexical);
        FirstLexicalSlot = FirstUnarySlot + form.Unary.Count;
        LexicalRows = Array.ConvertAll(lexical, rule => rule.Parent);
        _wordSlots = FindWordSlots(lexical, table.Words.Count, FirstLexicalSlot);

        SlotWeights =
        [
            .. planner.SlotWeights,
            .. form.Unary.Select(rule => rule.Weight),
            .. lexical.Select(rule => rule.Weight),
        ];
        _cost = ChartCost.Of(Blocks, RowCount, form.Unary.Count);
    }

    public RuleTable Table { get; }

    public int RowCount { get; }

    /// <summary>The number of rows that can span two words or more. They come first.</summary>
    public int PhraseRowCount { get; }

    public int StartRow { get; }

    /// <summary>The symbol of each row; null for a helper.</summary>
    public Symbol?[] Symbols { get; }

    public RuleBlock[] Blocks { get; }

    /// <summary>The binary rules of each phrasal row.</summary>
    public Expansion[][] Expansions { get; }

    public UnaryClosure Unary { get; }

    /// <summary>The family of each parent row that has one.</summary>
    public Dictionary<int, UnaryFamily> UnaryFamilies => field ??= UnaryFamily.Of(Unary);

    /// <summary>
    /// For each slot, the index of its weight, <see cref="NormalForm.UnitWeight"/> or <see cref="EmptySlot"/>.
    /// </summary>
    public int[] SlotWeights { get; }

    /// <summary>Whether some binary slot holds <see cref="NormalForm.UnitWeight"/>.</summary>
    public bool HasHelperRules { get; }

    /// <summary>For each weight, whether its slot is a binary one.</summary>
    public bool[] IsBinaryWeight { get; }

    public int FirstUnarySlot { get; }

    public int FirstLexicalSlot { get; }

    /// <summary>The row of each lexical slot, counted from the first.</summary>
    public int[] LexicalRows { get; }

    /// <summary>The plan of a table, which is made once and lives as long as the table.</summary>
    public static ChartPlan Of(RuleTable table) => Plans.GetValue(table, key => new(() => new ChartPlan(key))).Value;

    /// <summary>The number of rows in the cells of spans of a width.</summary>
    public int RowsAt(int width) => width == 1 ? RowCount : PhraseRowCount;

    public (int First, int End) SlotsOf(int word) => (_wordSlots[word], _wordSlots[word + 1]);

    /// <summary>The rows that can produce a word, ascending, with one for each of its slots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<int> RowsOf(int word)
    {
        var (first, end) = SlotsOf(word);
        return LexicalRows.AsSpan(first - FirstLexicalSlot, end - first);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double WeightIn(int slot, double[] weights) => SlotWeights[slot] switch
    {
        EmptySlot => 0,
        NormalForm.UnitWeight => 1,
        int index => weights[index],
    };

    /// <summary>Whether a sentence of this length stays within <see cref="Limits.ChartEntries"/>.</summary>
    public bool Fits(int length)
    {
        long widerSpans = (long)length * (length - 1) / 2;
        return ((long)length * RowCount) + (widerSpans * PhraseRowCount) <= Limits.ChartEntries;
    }

    /// <summary>Roughly how many multiplications an inside pass over one sentence takes.</summary>
    public double Cost(double length) => _cost.OfSentence(length);

    private static bool[] MarkWeights(List<BinaryRule> rules, int weightCount)
    {
        bool[] marked = new bool[weightCount];
        foreach (BinaryRule rule in rules)
        {
            if (rule.Weight != NormalForm.UnitWeight)
                marked[rule.Weight] = true;
        }

        return marked;
    }

    private static LexicalRule[] SortByWordThenRow(List<LexicalRule> rules)
    {
        LexicalRule[] sorted = [.. rules];
        long[] keys = Array.ConvertAll(sorted, rule => ((long)rule.Word << 32) + rule.Parent);
        Array.Sort(keys, sorted);
        return sorted;
    }

    /// <summary>Every word has a rule, so each one's slots end where the next one's begin.</summary>
    private static int[] FindWordSlots(LexicalRule[] sorted, int wordCount, int firstSlot)
    {
        int[] starts = new int[wordCount + 1];
        starts[0] = firstSlot;
        for (int index = 0; index < sorted.Length; index++)
            starts[sorted[index].Word + 1] = firstSlot + index + 1;
        return starts;
    }
}
