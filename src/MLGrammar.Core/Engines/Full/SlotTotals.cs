using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;

namespace MLGrammar.Engines.Full;

/// <summary>A gradient over a plan's slots, summed in double precision.</summary>
/// <remarks>It tracks which words it has met, so that merging costs no more for a large vocabulary.</remarks>
internal sealed class SlotTotals(ChartPlan plan)
{
    private readonly double[] _values = new double[plan.SlotWeights.Length];
    private readonly bool[] _hasWord = new bool[plan.Table.Words.Count];
    private readonly List<int> _words = [];

    /// <summary>The binary and unary slots.</summary>
    public Span<double> Rules => _values.AsSpan(0, plan.FirstLexicalSlot);

    /// <summary>The lexical slots of a word, which from now on counts as met.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Word(int word)
    {
        if (!_hasWord[word])
        {
            _words.Add(word);
            _hasWord[word] = true;
        }

        var (first, end) = plan.SlotsOf(word);
        return _values.AsSpan(first, end - first);
    }

    /// <summary>Adds these totals to others and clears them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MoveTo(SlotTotals sum)
    {
        TensorPrimitives.Add(sum.Rules, Rules, sum.Rules);
        Rules.Clear();

        foreach (int word in _words)
        {
            Span<double> source = Word(word);
            Span<double> target = sum.Word(word);
            for (int index = 0; index < source.Length; index++)
            {
                target[index] += source[index];
                source[index] = 0;
            }

            _hasWord[word] = false;
        }

        _words.Clear();
    }

    /// <summary>Writes each weight's expected count, the weight times its gradient, and clears the totals.</summary>
    public void MoveToCounts(double[] weights, double[] counts, Team? team = null)
    {
        team ??= Team.Alone;
        team.ForSlices(0, _values.Length, (start, end) => MoveToCounts(weights, counts, start, end));
        Array.Clear(_hasWord);
        _words.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MoveToCounts(double[] weights, double[] counts, int start, int end)
    {
        int[] slotWeights = plan.SlotWeights;
        for (int slot = start; slot < end; slot++)
        {
            // Padding and helper rules have slots, but no weight of the grammar's.
            int index = slotWeights[slot];
            if (index < 0)
                continue;

            // The gradient at a weight of zero may be infinite.
            counts[index] = weights[index] == 0 ? 0 : weights[index] * _values[slot];
        }

        Array.Clear(_values, start, end - start);
    }
}
