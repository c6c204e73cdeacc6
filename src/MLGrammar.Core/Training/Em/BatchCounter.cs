using System.Runtime.CompilerServices;
using MLGrammar.Engines;
using MLGrammar.Engines.Full;
using MLGrammar.Numerics;

namespace MLGrammar.Training.Em;

/// <summary>One thread's charts for the expectation step.</summary>
/// <remarks>
/// A batch runs in a fast number type, which drops values far below a cell's peak. A sentence is suspect if a drop may
/// have changed its result. It is taken out of the batch's sums, and run again alone in the next wider type.
/// </remarks>
internal sealed class BatchCounter(ChartFactory factory)
{
    private readonly Chart?[] _charts = new Chart?[Enum.GetValues<Precision>().Length];
    private readonly SentenceBatch _batch = new();

    public Chart ChartFor(Precision precision) => _charts[(int)precision] ??= factory.Create(precision);

    /// <param name="examples">Sentences of one length.</param>
    /// <param name="precision">The first number type to try.</param>
    /// <param name="totals">Where to add the gradient; null for the likelihood alone.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Likelihood Run(ReadOnlySpan<Example> examples, Precision precision, SlotTotals? totals)
    {
        Chart chart = ChartFor(precision);
        if (!chart.CanRun)
            return Run(examples, precision + 1, totals);

        double maxWeight = FillBatch(examples);
        chart.Inside(_batch);

        Span<WideReal> sums = stackalloc WideReal[examples.Length];
        Span<double> weights = stackalloc double[examples.Length];
        Span<bool> suspects = stackalloc bool[examples.Length];
        for (int index = 0; index < examples.Length; index++)
        {
            sums[index] = chart.Total(index);
            weights[index] = sums[index].IsZero ? 0 : examples[index].Weight / maxWeight;
            suspects[index] = sums[index].IsZero && chart.DroppedAny;
        }

        // The outside pass gives the gradient, and also shows whether a dropped value mattered.
        if (totals is not null || chart.DroppedAny)
            chart.Outside(weights, suspects, forRules: totals is not null);
        if (totals is not null)
        {
            if (Withdraw(weights, suspects))
                chart.Outside(weights, suspects, forRules: true);
            chart.AddGradient(totals, maxWeight);
        }

        Likelihood likelihood = default;
        for (int index = 0; index < examples.Length; index++)
        {
            likelihood += suspects[index]
                ? Run(examples.Slice(index, 1), precision + 1, totals)
                : LikelihoodOf(examples[index].Weight, sums[index]);
        }

        return likelihood;
    }

    private static Likelihood LikelihoodOf(double weight, WideReal sum) => sum.Sign > 0
        ? new Likelihood(weight * sum.LogMagnitude, Parsed: weight, Unparsed: 0)
        : new Likelihood(0, Parsed: 0, Unparsed: weight);

    /// <summary>Zeroes the weights of suspects, and tells whether any had a part in the gradient.</summary>
    private static bool Withdraw(Span<double> weights, ReadOnlySpan<bool> suspects)
    {
        bool tainted = false;
        for (int index = 0; index < weights.Length; index++)
        {
            if (!suspects[index])
                continue;

            tainted |= weights[index] != 0;
            weights[index] = 0;
        }

        return tainted;
    }

    /// <returns>The greatest weight of an example.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double FillBatch(ReadOnlySpan<Example> examples)
    {
        _batch.Reset(examples[0].Length, examples.Length);
        double maxWeight = 0;
        for (int index = 0; index < examples.Length; index++)
        {
            _batch.Set(index, examples[index].Words, examples[index].Brackets);
            maxWeight = Math.Max(maxWeight, examples[index].Weight);
        }

        return maxWeight;
    }
}
