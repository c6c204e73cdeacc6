using System.Runtime.CompilerServices;
using MLGrammar.Engines;
using MLGrammar.Engines.Full;
using MLGrammar.Numerics;

namespace MLGrammar.Training.Em;

/// <summary>One thread's charts. It runs a batch in a fast number type, and repeats each suspect sentence in a wider one.</summary>
internal sealed class BatchCounter(ChartFactory engines)
{
    private readonly Chart?[] _charts = new Chart?[Enum.GetValues<Precision>().Length];
    private readonly SentenceBatch _batch = new();

    public Chart ChartFor(Precision precision) => _charts[(int)precision] ??= engines.Create(precision);

    /// <param name="examples">Sentences of one length.</param>
    /// <param name="precision">The first number type to try.</param>
    /// <param name="totals">Where to add the gradient; null for the likelihood alone.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Likelihood Run(ReadOnlySpan<Example> examples, Precision precision, SlotTotals? totals)
    {
        Chart chart = ChartFor(precision);
        if (!chart.CanRun)
            return Run(examples, precision + 1, totals);

        _batch.Reset(examples[0].Length, examples.Length);
        double heaviest = 0;
        for (int index = 0; index < examples.Length; index++)
        {
            _batch.Set(index, examples[index].Words, examples[index].Brackets);
            heaviest = Math.Max(heaviest, examples[index].Weight);
        }

        chart.Inside(_batch);
        Span<WideReal> sums = stackalloc WideReal[examples.Length];
        Span<double> weights = stackalloc double[examples.Length];
        Span<bool> suspects = stackalloc bool[examples.Length];
        for (int index = 0; index < examples.Length; index++)
        {
            sums[index] = chart.Total(index);
            weights[index] = sums[index].IsZero ? 0 : examples[index].Weight / heaviest;
            suspects[index] = sums[index].IsZero && chart.DroppedAny;
        }

        if (totals is not null || chart.DroppedAny)
            chart.Outside(weights, suspects, forRules: totals is not null);
        if (totals is not null)
        {
            if (Withdraw(weights, suspects))
                chart.Outside(weights, suspects, forRules: true);
            chart.AddGradient(totals, heaviest);
        }

        Likelihood likelihood = default;
        for (int index = 0; index < examples.Length; index++)
        {
            double weight = examples[index].Weight;
            likelihood += suspects[index] ? Run(examples.Slice(index, 1), precision + 1, totals)
                : sums[index].Sign > 0 ? new(weight * sums[index].LogMagnitude, weight, 0)
                : new(0, 0, weight);
        }

        return likelihood;
    }

    /// <summary>Zeroes the weights of suspects, and tells whether any had a part in the gradient.</summary>
    private static bool Withdraw(Span<double> weights, ReadOnlySpan<bool> suspects)
    {
        bool tainted = false;
        for (int index = suspects.IndexOf(true); index >= 0 && index < weights.Length; index++)
        {
            tainted |= suspects[index] && weights[index] != 0;
            weights[index] = suspects[index] ? 0 : weights[index];
        }

        return tainted;
    }
}
