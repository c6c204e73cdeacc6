using MLGrammar.Engines.Full;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Training.Em;

/// <summary>Sums likelihoods and expected counts over batches of sentences, on several threads and processes, for any weights of one plan.</summary>
internal sealed class ExpectationStep
{
    /// <summary>A piece of work is at least this many multiplications, and this many times the cost of merging it.</summary>
    private const double MinPieceCost = 5e5, MinPieceToMerge = 100;

    /// <summary>Keeps many cores busy on a large corpus, and cancellation prompt.</summary>
    private const double MaxPieceCost = 2e8;

    /// <summary>A piece is this share of the work that is left: early ones are large, to merge seldom, and late ones small, to end level.</summary>
    private const double PieceShare = 1.0 / 16;

    private readonly ChartPlan _plan;
    private readonly Team _team;
    private readonly ChartFactory _engines;
    private readonly BatchCounter[] _counters;
    private readonly OrderedSum<Part> _sum;
    private readonly SlotTotals _totals;
    private readonly CancellationToken _cancellation;

    public ExpectationStep(ChartPlan plan, Team team, CancellationToken cancellation = default)
    {
        (_plan, _team, _cancellation) = (plan, team, cancellation);
        _engines = new(plan, [], Hardware.BestWidth);
        _counters = [.. Enumerable.Range(0, team.Threads).Select(_ => new BatchCounter(_engines))];
        _sum = new(team, () => new Part(new SlotTotals(plan)));
        _totals = new(plan);
    }

    /// <summary>Writes the expected count of every weight, in single precision where that is enough.</summary>
    public Likelihood Count(double[] weights, IEnumerable<Example[][]> blocks, double[] counts)
    {
        Likelihood likelihood = Run(weights, blocks, Precision.Single, withCounts: true);
        _totals.MoveToCounts(weights, counts, _team);
        _team.Cluster.Sum(counts);
        return likelihood;
    }

    public Likelihood Score(double[] weights, IEnumerable<Example[][]> blocks) => Run(weights, blocks, Precision.Double, withCounts: false);

    private Likelihood Run(double[] weights, IEnumerable<Example[][]> blocks, Precision precision, bool withCounts)
    {
        _engines.SetWeights(weights);
        _counters[0].ChartFor(precision).Pack(_team);
        var (log, parsed, unparsed) = blocks.Aggregate(default(Likelihood), (sum, batches) => sum + Run(_team.Cluster.Share(batches, Cost), precision, withCounts));
        Span<double> sums = [log, parsed, unparsed];
        _team.Cluster.Sum(sums);
        return new(sums[0], sums[1], sums[2]);
    }

    private double Cost(Example[] batch) => batch.Length * _plan.Cost(batch[0].Length);

    private Likelihood Run(Example[][] batches, Precision precision, bool withCounts)
    {
        List<int> bounds = CutIntoPieces(batches);
        Likelihood likelihood = default;
        _sum.Run(bounds.Count - 1, Fill, Merge, _cancellation);
        return likelihood;

        void Fill(int worker, int piece, Part part)
        {
            for (int batch = bounds[piece]; batch < bounds[piece + 1]; batch++)
                part.Likelihood += _counters[worker].Run(batches[batch], precision, withCounts ? part.Totals : null);
        }

        void Merge(Part part)
        {
            (likelihood, part.Likelihood) = (likelihood + part.Likelihood, default);
            if (withCounts)
                part.Totals.MoveTo(_totals);
        }
    }

    private List<int> CutIntoPieces(Example[][] batches)
    {
        List<int> bounds = [0];
        double[] costs = Array.ConvertAll(batches, Cost);
        double cost = 0, left = costs.Sum(), least = Math.Max(MinPieceCost, MinPieceToMerge * _plan.FirstLexicalSlot);
        for (int batch = 0; batch < batches.Length; batch++)
        {
            cost += costs[batch];
            if (cost < Math.Clamp(left * PieceShare, least, Math.Max(least, MaxPieceCost)) && batch < batches.Length - 1)
                continue;
            bounds.Add(batch + 1);
            (left, cost) = (left - cost, 0);
        }

        return bounds;
    }

    private sealed class Part(SlotTotals totals)
    {
        public SlotTotals Totals => totals;

        public Likelihood Likelihood { get; set; }
    }
}
