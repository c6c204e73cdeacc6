using System.Collections.Concurrent;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>A grammar's weights in one number type, laid out in a plan's slots.</summary>
/// <remarks>
/// For a type of limited range, the binary weights share one power-of-two scale and each word's lexical weights have
/// their own, and weights far below their group's peak are dropped. Any number of charts may read the result at once.
/// </remarks>
/// <param name="plan">The layout.</param>
/// <param name="rangeBits">
/// How far below its peak a weight may lie before it is dropped; zero for a type that needs no scaling.
/// </param>
internal sealed unsafe class PackedWeights<TLanes, T>(ChartPlan plan, int rangeBits)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    /// <summary>One word is too little work to hand to a thread, so they go in groups.</summary>
    private const int WordsPerTask = 256;

    /// <summary>The largest exponent whose power of two and its reciprocal are both normal doubles.</summary>
    private const int MaxExponent = 1022;

    private readonly AlignedBuffer<T> _slots = new();
    private readonly double _floor = rangeBits == 0 ? 0 : Math.ScaleB(1, -rangeBits);

    /// <summary>
    /// Binary weights over 2^<see cref="RuleExponent"/>, and lexical ones over 2^<see cref="WordExponents"/>.
    /// </summary>
    public T* Slots => _slots.Pointer;

    public int RuleExponent { get; private set; }

    public int[] WordExponents { get; } = new int[plan.Table.Words.Count];

    /// <summary>The unary closure, in the order that the inside pass runs it. These weights are not scaled.</summary>
    public PackedUnaryStep<T>[] UnarySteps { get; private set; } = [];

    /// <summary>Whether a weight other than zero was dropped as too small.</summary>
    public bool DroppedAny { get; private set; }

    /// <summary>Whether chains of unary rules are so heavy that a cell could overflow.</summary>
    public bool MayOverflow { get; private set; }

    private bool IsScaled => rangeBits > 0;

    public void Pack(double[] weights, Team team)
    {
        DroppedAny = false;
        _slots.Reserve(plan.SlotWeights.Length);

        PackBinary(weights, team);
        PackLexical(weights, team);
        if (plan.Unary.Rules.Length > 0)
            PackUnary(weights);
    }

    private void PackBinary(double[] weights, Team team)
    {
        // Helper rules weigh one, and are not among the grammar's weights.
        var peaks = new ConcurrentQueue<double>([plan.HasHelperRules ? 1 : 0]);
        if (IsScaled)
            team.ForSlices(0, weights.Length, (start, end) => peaks.Enqueue(BinaryPeak(weights, start, end)));

        RuleExponent = ExponentAbove(peaks.Max());
        team.ForSlices(0, plan.FirstUnarySlot, (start, end) => PackRun(weights, start, end, RuleExponent, headroom: 0));
    }

    private void PackLexical(double[] weights, Team team)
    {
        int wordCount = WordExponents.Length;
        int taskCount = (wordCount + WordsPerTask - 1) / WordsPerTask;
        team.For(taskCount, (_, task) =>
        {
            int end = Math.Min(wordCount, (task + 1) * WordsPerTask);
            for (int word = task * WordsPerTask; word < end; word++)
                PackWord(weights, word);
        });
    }

    private void PackUnary(double[] weights)
    {
        bool maximise = typeof(TLanes) == typeof(MaxPlusLanes);
        double WeightOf(int index) => maximise ? Math.Abs(weights[index]) : weights[index];

        List<UnaryStep> steps = plan.Unary.Steps(WeightOf, maximise);
        int dropped = steps.RemoveAll(step => Math.Abs(step.Weight) < _floor);
        DroppedAny |= dropped > 0;

        UnarySteps = PackedUnarySteps<TLanes, T>.From(steps, plan.UnaryFamilies);
        MayOverflow = IsScaled && MaxGrowth(steps) > Math.ScaleB(1, rangeBits / 2);
    }

    /// <summary>The most that the steps can make of a cell whose values are at most one.</summary>
    private double MaxGrowth(List<UnaryStep> steps)
    {
        double[] growth = new double[plan.RowCount];
        Array.Fill(growth, 1);
        foreach (UnaryStep step in steps)
            growth[step.Target] += Math.Abs(step.Weight) * growth[step.Source];
        return TensorPrimitives.Max<double>(growth);
    }

    /// <summary>The exponent of the least power of two above a peak, or zero if there is nothing to scale.</summary>
    private int ExponentAbove(double peak)
    {
        if (peak == 0 || !IsScaled)
            return 0;
        return Math.Clamp(Math.ILogB(peak) + 1, -MaxExponent, MaxExponent);
    }

    /// <summary>Searches in the weights' own order, which is kinder to the cache than the slots'.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double BinaryPeak(double[] weights, int start, int end)
    {
        bool[] isBinary = plan.IsBinaryWeight;
        double peak = 0;
        for (int index = start; index < end; index++)
        {
            if (Math.Abs(weights[index]) > peak && isBinary[index])
                peak = Math.Abs(weights[index]);
        }

        return peak;
    }

    /// <summary>Lexical weights become raw values as they stand, so they get the headroom that those carry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PackWord(double[] weights, int word)
    {
        var (first, end) = plan.SlotsOf(word);
        double peak = 0;
        for (int slot = first; slot < end; slot++)
            peak = double.MaxNative(peak, Math.Abs(plan.WeightIn(slot, weights)));

        int exponent = ExponentAbove(peak);
        PackRun(weights, first, end, exponent, headroom: rangeBits);
        WordExponents[word] = exponent - rangeBits;
    }

    /// <summary>Packs slots so that a weight of 2^exponent becomes 2^headroom.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PackRun(double[] weights, int first, int end, int exponent, int headroom)
    {
        double shrink = WideReal.PowerOfTwo(-exponent);
        double grow = WideReal.PowerOfTwo(headroom);
        double floor = _floor;
        T* slots = Slots;
        bool dropped = false;
        for (int slot = first; slot < end; slot++)
        {
            double weight = plan.WeightIn(slot, weights);
            double scaled = weight * shrink;
            bool negligible = Math.Abs(scaled) < floor;
            dropped |= negligible & (weight != 0);
            slots[slot] = TLanes.FromWeight(scaled * (negligible ? 0 : grow));
        }

        // Threads share the flag, so it is only ever set, and written no more often than it must be.
        if (dropped && !DroppedAny)
            DroppedAny = true;
    }
}
