using System.Numerics.Tensors;
using MLGrammar.Charts.Planning;
using MLGrammar.Grammars;
using MLGrammar.Numerics;

namespace MLGrammar.Learning.InsideOutside;

/// <summary>Passes of EM over a corpus for one rule table, batch or stepwise. Each pass updates the weights in place.</summary>
internal sealed class EmPasses(RuleTable table, MaximizationStep maximization, Team team, CancellationToken cancellation)
{
    /// <summary>An update's share of the running counts falls from the first value to one pass's worth of updates, or to the least.</summary>
    private const double FirstShare = 0.6, LeastShare = 0.02;

    private readonly ExpectationStep _expectation = new(table.Plan, team, cancellation);
    private readonly double[] _counts = new double[table.WeightCount];

    public ChartPlan Plan => table.Plan;

    public Likelihood Score(double[] weights, Example[][] batches) => _expectation.Score(weights, batches);

    public Likelihood Batch(double[] weights, Example[][] batches)
    {
        Likelihood likelihood = _expectation.Count(weights, batches, _counts);
        maximization.Update(weights, _counts, team);
        return likelihood;
    }

    /// <summary>
    /// Makes a pass that keeps a running average of the counts from one call to the next (Liang and Klein 2009).
    /// Their share of k^-a for the k-th update soon moves less in a pass than batch EM, so this one falls geometrically.
    /// </summary>
    public Func<double[], Likelihood> Stepwise(Example[][] batches, EmSchedule schedule, Random random)
    {
        double[] average = new double[table.WeightCount];
        Example[][] shuffled = [.. batches];
        int updates = 0, updatesPerPass = Math.Min(schedule.UpdatesPerPass, batches.Length);
        double lastShare = Math.Clamp(1.0 / updatesPerPass, LeastShare, FirstShare);
        return weights =>
        {
            random.Shuffle(shuffled);
            Likelihood likelihood = default;
            for (int update = 0; update < updatesPerPass; update++)
            {
                Example[][] part = shuffled[(int)((long)update * shuffled.Length / updatesPerPass)..(int)((update + 1L) * shuffled.Length / updatesPerPass)];
                likelihood += _expectation.Count(weights, [.. part.OrderByDescending(batch => batch[0].Length)], _counts);

                // Until all the data has been seen, the start's own weights stand in for the counts of the rest.
                if (updates++ == 0)
                    SeedAverage(average, weights);
                double share = FirstShare * Math.Pow(lastShare / FirstShare, (double)updates / updatesPerPass / schedule.MostPasses);
                TensorPrimitives.Multiply(_counts, share, _counts);
                TensorPrimitives.MultiplyAdd(average, 1 - share, _counts, average);
                maximization.Update(weights, average, team);
            }

            return likelihood;
        };
    }

    private void SeedAverage(double[] average, double[] weights)
    {
        double[] counts = Normalization.HeadTotals(table, _counts), totals = Normalization.HeadTotals(table, weights);
        foreach (var (index, head) in table.HeadStates.Index())
            average[index] = weights[index] == 0 ? 0 : weights[index] / totals[head] * Math.Max(counts[head], 1e-6 * counts[table.Start.FirstState]);
    }
}
