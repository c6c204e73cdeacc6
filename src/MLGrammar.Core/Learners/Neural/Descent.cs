using MLGrammar.Execution;
using MLGrammar.Numerics;
using MLGrammar.Training.Checkpoints;

namespace MLGrammar.Learners.Neural;

/// <summary>Trains one network. The expected counts of a minibatch are the gradient at the rules' log probabilities, and Adam follows it.</summary>
internal sealed unsafe class Descent(Network network, Prior prior, Team team, CancellationToken cancellation)
{
    /// <summary>The boosts of idle symbols fade between these shares of training.</summary>
    private const double BalanceStart = 0.3, BalanceEnd = 0.6;

    private readonly Adam _adam = new(network.Graph.Parameters, team);
    private readonly AlignedBuffer<float> _message = new();
    private readonly OrderedSum<FactoredChart> _sum = new(team, () => new(network));

    public void Sync(State state)
    {
        foreach (FloatMatrix matrix in _adam.State.Concat(prior.State).Append(network.Phrases.LogBoosts).Append(network.Tags.LogBoosts))
            state.Sync(matrix.All);
    }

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

        return team.Cluster.Total(logLikelihood);
    }

    /// <summary>The log-likelihood under the grammar itself.</summary>
    public double Score(Minibatches sentences)
    {
        double logLikelihood = 0;
        network.Load();
        foreach (Item[][] pieces in sentences.Pass(null).Where((_, step) => step % team.Cluster.Size == team.Cluster.Rank))
            _sum.Run(pieces.Length, (_, piece, chart) => chart.Inside(pieces[piece]), chart => logLikelihood += chart.LogLikelihood, cancellation);
        return team.Cluster.Total(logLikelihood) * sentences.Unit;
    }

    private double Count(Item[][] all, double done)
    {
        Item[][] pieces = team.Cluster.Share(all, piece => piece.Sum(item => item.Words.Length * item.Words.Length));
        double logLikelihood = 0;
        float[] tallies = new float[2];
        _sum.Run(pieces.Length, Fill, Merge, cancellation);
        if (team.Cluster.Size > 1)
            SumCounts(all, tallies);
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

    /// <summary>One message, in which only the step's own words have a row.</summary>
    private void SumCounts(Item[][] pieces, float[] tallies)
    {
        (FloatMatrix Counts, int Row)[] rows =
        [
            .. new[] { network.Left, network.Right, network.Root }.SelectMany(rules => Enumerable.Range(0, rules.Counts.Rows), (rules, row) => (rules.Counts, row)),
            .. pieces.SelectMany(piece => piece).SelectMany(item => item.Words).Distinct().Select(word => (network.Emission.Counts, word)),
        ];
        Span<float> message = new(_message.Reserve(tallies.Length + rows.Sum(row => row.Counts.Columns)), tallies.Length + rows.Sum(row => row.Counts.Columns));
        tallies.CopyTo(message);
        for (int index = 0, at = tallies.Length; index < rows.Length; at += rows[index++].Counts.Columns)
            rows[index].Counts[rows[index].Row].CopyTo(message[at..]);
        team.Cluster.Sum(message);
        message[..tallies.Length].CopyTo(tallies);
        for (int index = 0, at = tallies.Length; index < rows.Length; at += rows[index++].Counts.Columns)
            message.Slice(at, rows[index].Counts.Columns).CopyTo(rows[index].Counts[rows[index].Row]);
    }
}
