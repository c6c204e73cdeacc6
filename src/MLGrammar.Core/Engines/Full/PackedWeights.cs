using System.Collections.Concurrent;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>A grammar's weights in one number type, laid out in a plan's slots. Any number of charts may read them at once.</summary>
/// <param name="plan">The layout.</param>
/// <param name="rangeBits">How far below its peak a weight may lie before it is dropped; zero for a type that needs no scaling.</param>
internal sealed unsafe class PackedWeights<TLanes, T>(ChartPlan plan, int rangeBits)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly AlignedBuffer<T> _slots = new();
    private readonly double _floor = rangeBits == 0 ? 0 : Math.ScaleB(1, -rangeBits);

    /// <summary>Binary weights over 2^<see cref="RuleExponent"/>, and lexical ones over 2^<see cref="WordExponents"/>.</summary>
    public T* Slots => _slots.Pointer;

    public int RuleExponent { get; private set; }

    public int[] WordExponents { get; } = new int[plan.Table.Words.Count];

    /// <summary>A negative target is the complement of an index into <see cref="UnaryBlocks"/>.</summary>
    public (int Target, int Source, T Weight)[] UnarySteps { get; private set; } = [];

    public List<UnaryBlock<T>> UnaryBlocks { get; } = [];

    public bool DroppedAny { get; private set; }

    /// <summary>Whether chains of unary rules are so heavy that a cell could overflow.</summary>
    public bool MayOverflow { get; private set; }

    public void Pack(double[] weights, Team team)
    {
        const int WordsPerTask = 256;
        DroppedAny = false;
        _slots.Reserve(plan.SlotWeights.Length);

        // The peak is sought in the weights' own order, which is kinder to the cache than the slots'.
        var peaks = new ConcurrentQueue<double>([plan.HasHelperRules ? 1 : 0]);
        team.ForSlices(0, rangeBits > 0 ? weights.Length : 0, (start, end) => peaks.Enqueue(BinaryPeak(weights, start, end)));
        RuleExponent = ExponentOf(peaks.Max());
        team.ForSlices(0, plan.FirstUnarySlot, (start, end) => PackRun(weights, start, end, RuleExponent, headroom: 0));
        team.For((WordExponents.Length + WordsPerTask - 1) / WordsPerTask, (_, task) =>
        {
            for (int word = task * WordsPerTask; word < Math.Min(WordExponents.Length, (task + 1) * WordsPerTask); word++)
                PackWord(weights, word);
        });
        if (plan.Unary.Rules.Length > 0)
            PackUnary(weights);
    }

    private int ExponentOf(double peak) => peak == 0 || rangeBits == 0 ? 0 : Math.Clamp(Math.ILogB(peak) + 1, -1022, 1022);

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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PackWord(double[] weights, int word)
    {
        var (first, end) = plan.SlotsOf(word);
        double peak = 0;
        for (int slot = first; slot < end; slot++)
            peak = double.MaxNative(peak, Math.Abs(plan.WeightIn(slot, weights)));
        PackRun(weights, first, end, ExponentOf(peak), headroom: rangeBits);
        WordExponents[word] = ExponentOf(peak) - rangeBits;
    }

    /// <summary>Packs slots so that a weight of 2^exponent becomes 2^headroom.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PackRun(double[] weights, int first, int end, int exponent, int headroom)
    {
        double shrink = WideReal.PowerOfTwo(-exponent), grow = WideReal.PowerOfTwo(headroom), floor = _floor;
        T* slots = Slots;
        bool dropped = false;
        for (int slot = first; slot < end; slot++)
        {
            double weight = plan.WeightIn(slot, weights), scaled = weight * shrink;
            bool negligible = Math.Abs(scaled) < floor;
            dropped |= negligible & (weight != 0);
            slots[slot] = TLanes.FromWeight(scaled * (negligible ? 0 : grow));
        }

        if (dropped && !DroppedAny)
            DroppedAny = true;
    }

    private void PackUnary(double[] weights)
    {
        bool maximise = typeof(TLanes) == typeof(MaxPlusLanes);
        List<UnaryStep> steps = plan.Unary.Steps(index => maximise ? Math.Abs(weights[index]) : weights[index], maximise);
        DroppedAny |= steps.RemoveAll(step => Math.Abs(step.Weight) < _floor) > 0;
        UnarySteps = [.. GatherIntoBlocks(steps)];

        double[] growth = [.. Enumerable.Repeat(1.0, plan.RowCount)];
        steps.ForEach(step => growth[step.Target] += Math.Abs(step.Weight) * growth[step.Source]);
        MayOverflow = rangeBits > 0 && TensorPrimitives.Max<double>(growth) > Math.ScaleB(1, rangeBits / 2);
    }

    /// <summary>A family becomes one step, unless most of its weights are zero.</summary>
    private IEnumerable<(int Target, int Source, T Weight)> GatherIntoBlocks(List<UnaryStep> steps)
    {
        const double MinDensity = 0.2;
        Dictionary<int, UnaryFamily> families = plan.UnaryFamilies;
        Dictionary<UnaryFamily, int> places = steps.Select(step => families.GetValueOrDefault(step.Target)).OfType<UnaryFamily>().CountBy(family => family)
            .Where(entry => entry.Value >= MinDensity * entry.Key.Parents.Length * entry.Key.Children.Length).ToDictionary(entry => entry.Key, _ => -1);
        UnaryBlocks.Clear();
        foreach (var (target, source, weight) in steps)
        {
            if (!families.TryGetValue(target, out UnaryFamily? family) || !places.TryGetValue(family, out int place))
            {
                yield return (target, source, TLanes.FromWeight(weight));
                continue;
            }

            if (place < 0)
            {
                place = places[family] = UnaryBlocks.Count;
                UnaryBlocks.Add(new(family, TLanes.FromWeight(0)));
                yield return (~place, 0, default);
            }

            UnaryBlocks[place].Set(target, source, TLanes.FromWeight(weight));
        }
    }
}
