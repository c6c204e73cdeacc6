using System.Runtime.CompilerServices;
using MLGrammar.Model;

namespace MLGrammar.Engines.Full.Planning;

/// <summary>
/// A grammar's structure arranged for charts. Weights and their gradients live in slots: first the blocks of binary
/// rules, then the unary rules, then the lexical rules word by word. Immutable.
/// </summary>
internal sealed class ChartPlan
{
    public const int EmptySlot = -2;

    private static readonly ConditionalWeakTable<RuleTable, Lazy<ChartPlan>> Plans = [];

    private readonly int[] _wordSlots;
    private readonly double _wordCost, _spanCost, _splitCost;

    private ChartPlan(RuleTable table)
    {
        var form = new NormalForm(table);
        var planner = new BlockPlanner(form);
        LexicalRule[] lexical = [.. form.Lexical];
        Array.Sort(Array.ConvertAll(lexical, rule => ((long)rule.Word << 32) + rule.Parent), lexical);

        (Table, RowCount, PhraseRowCount, StartRow, Symbols) = (table, form.RowCount, form.PhraseRowCount, form.StartRow, form.Symbols);
        Blocks = [.. planner.Blocks];
        Expansions = Array.ConvertAll(planner.Expansions, rules => rules.ToArray());
        Unary = new UnaryClosure([.. form.Unary], row => form.Symbols[row]?.Name ?? "");
        FirstUnarySlot = planner.SlotWeights.Count;
        FirstLexicalSlot = FirstUnarySlot + form.Unary.Count;
        SlotWeights = [.. planner.SlotWeights, .. form.Unary.Select(rule => rule.Weight), .. lexical.Select(rule => rule.Weight)];
        LexicalRows = Array.ConvertAll(lexical, rule => rule.Parent);

        HasHelperRules = form.Binary.Exists(rule => rule.Weight == NormalForm.UnitWeight);
        IsBinaryWeight = new bool[table.WeightCount];
        foreach (BinaryRule rule in form.Binary.Where(rule => rule.Weight != NormalForm.UnitWeight))
            IsBinaryWeight[rule.Weight] = true;

        _wordSlots = new int[table.Words.Count + 1];
        _wordSlots[0] = FirstLexicalSlot;
        for (int index = 0; index < lexical.Length; index++)
            _wordSlots[lexical[index].Word + 1] = FirstLexicalSlot + index + 1;

        RuleBlock[] phrasal = Array.FindAll(Blocks, block => !block.Left.IsOneWord && !block.Right.IsOneWord);
        _splitCost = 8 + phrasal.Sum(block => block.Kind == BlockKind.Sparse ? 2.0 * block.Pairs.Length : block.MatrixRows);
        _spanCost = RowCount + form.Unary.Count + phrasal.Sum(block => block.SlotCount);
        _wordCost = RowCount + FirstLexicalSlot - phrasal.Sum(block => block.SlotCount);
    }

    public RuleTable Table { get; }

    public int RowCount { get; }

    public int PhraseRowCount { get; }

    public int StartRow { get; }

    /// <summary>The symbol of each row; null for a helper.</summary>
    public Symbol?[] Symbols { get; }

    public RuleBlock[] Blocks { get; }

    /// <summary>The binary rules of each phrasal row.</summary>
    public Expansion[][] Expansions { get; }

    public UnaryClosure Unary { get; }

    public Dictionary<int, UnaryFamily> UnaryFamilies => field ??= UnaryFamily.Of(Unary);

    /// <summary>For each slot, the index of its weight, <see cref="NormalForm.UnitWeight"/> or <see cref="EmptySlot"/>.</summary>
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

    public int RowsAt(int width) => width == 1 ? RowCount : PhraseRowCount;

    public (int First, int End) SlotsOf(int word) => (_wordSlots[word], _wordSlots[word + 1]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double WeightIn(int slot, double[] weights) => SlotWeights[slot] switch
    {
        EmptySlot => 0,
        NormalForm.UnitWeight => 1,
        int index => weights[index],
    };

    /// <summary>Whether a sentence of this length stays within <see cref="Limits.ChartEntries"/>.</summary>
    public bool Fits(int length) => ((long)length * RowCount) + ((long)length * (length - 1) / 2 * PhraseRowCount) <= Limits.ChartEntries;

    /// <summary>Roughly how many multiplications an inside pass over one sentence takes.</summary>
    public double Cost(double length) => (length * _wordCost) + (length * (length - 1) / 2 * _spanCost) + (length * ((length * length) - 1) / 6 * _splitCost);
}
