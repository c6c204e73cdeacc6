using System.Numerics.Tensors;
using MLGrammar.Charts.Planning;
using MLGrammar.Grammars;
using MLGrammar.Numerics;

namespace MLGrammar.Learning.InsideOutside;

/// <summary>Passes of EM over a corpus for one rule table, batch or stepwise. Each pass updates the weights in place.</summary>
internal sealed class EmPasses(RuleTable table, MaximizationStep maximization, Team team, CancellationToken cancellation)
{
    /// <summary>The k-th stepwise update has the share (k + 1)^-Decay (Liang and Klein 2009).</summary>
    private static readonly double Decay = Tune.Get("DECAY", 0.6);
    private static readonly int SentencesPerUpdate = (int)Tune.Get("MINI", 500);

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

    /// <summary>Makes a pass that keeps a running average of the counts from one call to the next.</summary>
    public Func<double[], Likelihood> Stepwise(Example[][] batches, Random random)
    {
        double[] average = new double[table.WeightCount];
        Example[][] shuffled = [.. batches];
        int sentences = batches.Sum(batch => batch.Length), updates = 0;

        // An update touches every weight, so a large vocabulary gets fewer of them.
        int perUpdate = Math.Max(SentencesPerUpdate, table.WeightCount / 1000);
        int updatesPerPass = Math.Clamp(sentences / perUpdate, 1, batches.Length);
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
                TensorPrimitives.Multiply(_counts, Math.Pow(updates + 1, -Decay), _counts);
                TensorPrimitives.MultiplyAdd(average, 1 - Math.Pow(updates + 1, -Decay), _counts, average);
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
