using System.Numerics.Tensors;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Model;

namespace MLGrammar.Training.Em;

/// <summary>Passes of EM over a corpus for one rule table, batch or stepwise. Each pass updates the weights in place.</summary>
internal sealed class EmPasses(RuleTable table, MaximizationStep maximization, Team team, CancellationToken cancellation)
{
    /// <summary>An update's share of the running counts falls from the first value to one pass's worth of updates, or to the least.</summary>
    private const double FirstShare = 0.6, MinShare = 0.02;

    private readonly ExpectationStep _expectation = new(ChartPlan.Of(table), team, cancellation);
    private readonly double[] _counts = new double[table.WeightCount];

    public ChartPlan Plan => ChartPlan.Of(table);

    public Likelihood Score(double[] weights, Batches batches) => _expectation.Score(weights, batches.Blocks);

    public Likelihood Batch(double[] weights, Batches batches)
    {
        Likelihood likelihood = _expectation.Count(weights, batches.Blocks, _counts);
        maximization.Update(weights, _counts, team);
        return likelihood;
    }

    /// <summary>
    /// Makes a pass that keeps a running average of the counts from one pass to the next (Liang and Klein 2009).
    /// Their share of k^-a for the k-th update soon moves less in a pass than batch EM, so this one falls geometrically.
    /// </summary>
    public Likelihood Stepwise(double[] weights, double[] average, Batches batches, EmSchedule schedule, int passesMade, Random random)
    {
        double lastShare = Math.Clamp(1.0 / schedule.UpdatesPerPass, MinShare, FirstShare), done = passesMade;
        Likelihood likelihood = default;
        foreach (var (part, progress) in Parts(batches, schedule.UpdatesPerPass, random))
        {
            likelihood += _expectation.Count(weights, [part], _counts);

            // Until all the data has been seen, the start's own weights stand in for the counts of the rest.
            if (done == 0)
                SeedAverage(average, weights);
            double share = FirstShare * Math.Pow(lastShare / FirstShare, (done += progress) / schedule.MaxPasses);
            TensorPrimitives.Multiply(_counts, share, _counts);
            TensorPrimitives.MultiplyAdd(average, 1 - share, _counts, average);
            maximization.Update(weights, average, team);
        }

        return likelihood;
    }

    /// <summary>The batches of each update, in random order, and the share of a pass that they make.</summary>
    private static IEnumerable<(Example[][] Part, double Progress)> Parts(Batches batches, int updatesPerPass, Random random)
    {
        int[] blocks = [.. Enumerable.Range(0, batches.BlockCount)];
        random.Shuffle(blocks);
        foreach (int block in blocks)
        {
            Example[][] shuffled = [.. batches.Block(block)];
            random.Shuffle(shuffled);
            int updates = Math.Clamp((int)Math.Round(updatesPerPass * batches.Share(block)), 1, shuffled.Length);
            for (int update = 0; update < updates; update++)
            {
                Example[][] part = shuffled[(int)((long)update * shuffled.Length / updates)..(int)((update + 1L) * shuffled.Length / updates)];
                yield return ([.. part.OrderByDescending(batch => batch[0].Length)], batches.Share(block) / updates);
            }
        }
    }

    private void SeedAverage(double[] average, double[] weights)
    {
        double[] counts = Normalization.HeadTotals(table, _counts), totals = Normalization.HeadTotals(table, weights);
        foreach (var (index, head) in table.HeadStates.Index())
            average[index] = weights[index] == 0 ? 0 : weights[index] / totals[head] * Math.Max(counts[head], 1e-6 * counts[table.Start.FirstState]);
    }
}
