using MLGrammar.Numerics;

namespace MLGrammar.Learning.Neural;

/// <summary>Trains one network. The expected counts of a minibatch are the gradient at the rules' log probabilities, and Adam follows it.</summary>
internal sealed class Descent(Network network, Prior prior, Team team, CancellationToken cancellation)
{
    /// <summary>The boosts of idle symbols fade between these shares of training.</summary>
    private const double BalanceStart = 0.3, BalanceEnd = 0.6;

    private readonly Adam _adam = new(network.Graph.Parameters, team);
    private readonly OrderedSum<FactoredChart> _sum = new(team, () => new(network));

    /// <summary>Makes a pass, up to the last step, and returns its log-likelihood under the prior.</summary>
    /// <param name="steps">The minibatches.</param>
    /// <param name="first">The number of steps made before.</param>
    /// <param name="last">The number to make in all.</param>
    /// <param name="rate">The learning rate when a share of them is made.</param>
    public double Pass(IEnumerable<Item[][]> steps, int first, int last, Func<double, double> rate)
    {
        double logLikelihood = 0;
        foreach (var (step, pieces) in Enumerable.Range(first, last - first).Zip(steps))
        {
            double done = (double)step / last;
            network.Load(step, Math.Clamp((BalanceEnd - done) / (BalanceEnd - BalanceStart), 0, 1));
            logLikelihood += Count(pieces, done);
            network.Phrases.Rebalance();
            network.Tags.Rebalance();
            network.Graph.Backward();
            _adam.Step(step + 1, (float)rate(done));
        }

        return logLikelihood;
    }

    /// <summary>The log-likelihood under the grammar itself.</summary>
    public double Score(Minibatches sentences)
    {
        double logLikelihood = 0;
        network.Load();
        foreach (Item[][] pieces in sentences.Pass(null))
            _sum.Run(pieces.Length, (_, piece, chart) => chart.Inside(pieces[piece]), chart => logLikelihood += chart.LogLikelihood, cancellation);
        return logLikelihood * sentences.Unit;
    }

    private double Count(Item[][] pieces, double done)
    {
        double logLikelihood = 0;
        float[] tallies = new float[2];
        _sum.Run(pieces.Length, Fill, Merge, cancellation);
        prior.Adapt(tallies);
        return logLikelihood;

        void Fill(int worker, int piece, FactoredChart chart)
        {
            chart.Inside(prior.Steer(pieces[piece], worker, done));
            chart.Outside();
            chart.Differentiate();
        }

        void Merge(FactoredChart chart)
        {
            logLikelihood += chart.LogLikelihood;
            prior.Observe(chart, tallies);
            chart.AddCounts();
        }
    }
}
