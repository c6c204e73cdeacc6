using MLGrammar.Execution;
using MLGrammar.Numerics;
using MLGrammar.Training.Checkpoints;
using MLGrammar.Training.Networks;

namespace MLGrammar.Learners.Neural;

/// <summary>Trains one network, a minibatch at a time.</summary>
/// <remarks>
/// A minibatch's expected counts are the gradient at the rules' log probabilities. The network carries it back to the
/// parameters, and Adam follows it.
/// </remarks>
internal sealed class NetworkTrainer(Network network, SpanPrior prior, Team team, CancellationToken cancellation)
{
    /// <summary>The share of training after which the boosts of idle symbols start to fade.</summary>
    private const double BoostFadeStart = 0.3;

    /// <summary>The share at which they are gone, so that the rest trains the grammar that will be kept.</summary>
    private const double BoostFadeEnd = 0.6;

    /// <summary>Adam's mean gradient is short-lived, since the expected counts shift as the grammar changes.</summary>
    private const float Beta1 = 0.75f;
    private const float Beta2 = 0.999f;

    private readonly Adam _adam = new(network.Graph.Parameters, team, Beta1, Beta2);
    private readonly CountExchange _exchange = new(network, team.Cluster);
    private readonly OrderedSum<FactoredChart> _charts = new(team, () => new FactoredChart(network));

    public Network Network => network;

    /// <summary>Saves or restores all that one step leaves to the next.</summary>
    public void Sync(State state)
    {
        FloatMatrix[] matrices = [.. _adam.State, .. prior.State, network.Phrases.LogBoosts, network.Tags.LogBoosts];
        foreach (FloatMatrix matrix in matrices)
            state.Sync(matrix.All);
    }

    /// <summary>Makes a pass, unless the schedule ends first, and returns its log-likelihood under the prior.</summary>
    /// <param name="minibatches">Each as its pieces.</param>
    /// <param name="firstStep">The number of steps made before.</param>
    /// <param name="schedule">The number to make in all, and their learning rates.</param>
    public double Pass(IEnumerable<BatchItem[][]> minibatches, int firstStep, LearningSchedule schedule)
    {
        double logLikelihood = 0;
        IEnumerable<int> stepsLeft = Enumerable.Range(firstStep, schedule.Steps - firstStep);
        foreach (var (step, pieces) in stepsLeft.Zip(minibatches))
        {
            double progress = (double)step / schedule.Steps;
            network.Load(step, BoostStrength(progress));
            logLikelihood += CountRules(pieces, progress);
            network.Phrases.UpdateBoosts();
            network.Tags.UpdateBoosts();
            network.Graph.Backward();
            _adam.Step(step + 1, (float)schedule.LearningRate(progress));
        }

        return team.Cluster.Total(logLikelihood);
    }

    /// <summary>The log-likelihood under the grammar itself, with no prior, boost or dropout.</summary>
    public double Score(Minibatches sentences)
    {
        network.Load();

        double logLikelihood = 0;
        ICluster cluster = team.Cluster;
        var ownMinibatches = sentences.Pass(order: null).Where((_, step) => step % cluster.Size == cluster.Rank);
        foreach (BatchItem[][] pieces in ownMinibatches)
        {
            _charts.Run(
                pieces.Length,
                fill: (_, piece, chart) => chart.Inside(pieces[piece]),
                merge: chart => logLikelihood += chart.LogLikelihood,
                cancellation);
        }

        return cluster.Total(logLikelihood) * sentences.UnitWeight;
    }

    private static double BoostStrength(double progress) =>
        Math.Clamp((BoostFadeEnd - progress) / (BoostFadeEnd - BoostFadeStart), 0, 1);

    private static double Cost(BatchItem[] piece) => piece.Sum(item => item.Words.Length * item.Words.Length);

    /// <summary>Gives the network a minibatch's expected counts, and lets the prior adapt to it.</summary>
    /// <returns>The log-likelihood of this process's share.</returns>
    private double CountRules(BatchItem[][] pieces, double progress)
    {
        BatchItem[][] ownPieces = team.Cluster.Share(pieces, Cost);
        double logLikelihood = 0;
        var tally = new SpanTally();
        _charts.Run(ownPieces.Length, Fill, Merge, cancellation);

        if (team.Cluster.Size > 1)
            _exchange.Sum(pieces, tally);
        prior.Adapt(tally);
        return logLikelihood;

        void Fill(int worker, int piece, FactoredChart chart)
        {
            chart.Inside(prior.Apply(ownPieces[piece], worker, progress));
            chart.Outside();
            chart.Differentiate();
        }

        void Merge(FactoredChart chart)
        {
            logLikelihood += chart.LogLikelihood;
            prior.Observe(chart, tally);
            chart.AddCounts();
        }
    }
}
