using System.Numerics.Tensors;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Model;

namespace MLGrammar.Training.Em;

/// <summary>
/// Passes of EM over a corpus for one rule table, batch or stepwise. Each updates the weights in place.
/// </summary>
internal sealed class EmPasses(
    RuleTable table, MaximizationStep maximization, Team team, CancellationToken cancellation)
{
    /// <summary>The step size of stepwise EM, which is an update's share of the running counts, starts here.</summary>
    private const double FirstStepSize = 0.6;

    /// <summary>It falls until the average spans one pass's worth of updates, but no lower than this.</summary>
    private const double MinStepSize = 0.02;

    /// <summary>
    /// A state that the first update did not use gets this many counts a sentence, to keep its rules.
    /// </summary>
    private const double UnusedStateCount = 1e-6;

    private readonly ExpectationStep _expectation = new(ChartPlan.Of(table), team, cancellation);
    private readonly double[] _counts = new double[table.WeightCount];

    public ChartPlan Plan => ChartPlan.Of(table);

    /// <summary>The likelihood, with no update.</summary>
    public Likelihood Score(double[] weights, Batches batches) => _expectation.Score(weights, batches.Blocks);

    /// <summary>Makes a pass with one update at its end, and returns the likelihood before it.</summary>
    public Likelihood Batch(double[] weights, Batches batches)
    {
        Likelihood likelihood = _expectation.Count(weights, batches.Blocks, _counts);
        maximization.Update(weights, _counts, team);
        return likelihood;
    }

    /// <summary>Makes a pass with many updates, from a running average of the counts (Liang and Klein 2009).</summary>
    /// <remarks>
    /// Their step size of k^-a for the k-th update soon moves less in a pass than batch EM, so this one falls
    /// geometrically over the schedule's passes.
    /// </remarks>
    public Likelihood Stepwise(
        double[] weights, double[] average, Batches batches, EmSchedule schedule, int passesMade, Random random)
    {
        double lastStepSize = Math.Clamp(1.0 / schedule.UpdatesPerPass, MinStepSize, FirstStepSize);
        double passesDone = passesMade;
        Likelihood likelihood = default;
        foreach (var (minibatch, shareOfPass) in Minibatches(batches, schedule.UpdatesPerPass, random))
        {
            likelihood += _expectation.Count(weights, [minibatch], _counts);
            if (passesDone == 0)
                SeedAverage(average, weights);

            passesDone += shareOfPass;
            double stepSize = FirstStepSize * Math.Pow(lastStepSize / FirstStepSize, passesDone / schedule.MaxPasses);
            TensorPrimitives.Multiply(_counts, stepSize, _counts);
            TensorPrimitives.MultiplyAdd(average, 1 - stepSize, _counts, average);
            maximization.Update(weights, average, team);
        }

        return likelihood;
    }

    /// <summary>The batches of each update, in random order, and the share of a pass that they make.</summary>
    private static IEnumerable<(Example[][] Minibatch, double ShareOfPass)> Minibatches(
        Batches batches, int updatesPerPass, Random random)
    {
        int[] blocks = [.. Enumerable.Range(0, batches.BlockCount)];
        random.Shuffle(blocks);
        foreach (int block in blocks)
        {
            Example[][] shuffled = [.. batches.Block(block)];
            random.Shuffle(shuffled);

            double share = batches.Share(block);
            int updates = Math.Clamp((int)Math.Round(updatesPerPass * share), 1, shuffled.Length);
            for (long update = 0; update < updates; update++)
            {
                int first = (int)(update * shuffled.Length / updates);
                int end = (int)((update + 1) * shuffled.Length / updates);
                Example[][] longestFirst = [.. shuffled[first..end].OrderByDescending(batch => batch[0].Length)];
                yield return (longestFirst, share / updates);
            }
        }
    }

    /// <summary>
    /// Until all the data has been seen, the start's own weights stand in for the counts of the rest.
    /// </summary>
    private void SeedAverage(double[] average, double[] weights)
    {
        double[] stateCounts = Normalization.HeadTotals(table, _counts);
        double[] stateWeights = Normalization.HeadTotals(table, weights);
        double minCount = UnusedStateCount * stateCounts[table.Start.FirstState];
        foreach (var (index, head) in table.HeadStates.Index())
        {
            double count = Math.Max(stateCounts[head], minCount);
            average[index] = weights[index] == 0 ? 0 : weights[index] / stateWeights[head] * count;
        }
    }
}
