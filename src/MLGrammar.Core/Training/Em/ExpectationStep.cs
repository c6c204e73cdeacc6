using MLGrammar.Engines.Full;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Training.Em;

/// <summary>Sums likelihoods and expected counts over batches of sentences, for any weights of one plan.</summary>
/// <remarks>
/// Each process takes its share of a block's batches, and cuts it into pieces for its threads. The cuts depend only on
/// the data and the pieces are merged in order, so the sums are the same at any thread count.
/// </remarks>
internal sealed class ExpectationStep
{
    /// <summary>A piece of work is at least this many multiplications.</summary>
    private const double MinPieceCost = 5e5;

    /// <summary>A piece also costs at least this many times as much as merging its counts.</summary>
    private const double MinPieceToMergeRatio = 100;

    /// <summary>Keeps many cores busy on a large corpus, and cancellation prompt.</summary>
    private const double MaxPieceCost = 2e8;

    /// <summary>
    /// A piece is this share of the work that is left: early ones are large, to merge seldom, and late ones small, so
    /// that the threads end together.
    /// </summary>
    private const double PieceShare = 1.0 / 16;

    private readonly ChartPlan _plan;
    private readonly Team _team;
    private readonly ChartFactory _factory;
    private readonly BatchCounter[] _counters;
    private readonly OrderedSum<Part> _sum;
    private readonly SlotTotals _totals;
    private readonly CancellationToken _cancellation;

    public ExpectationStep(ChartPlan plan, Team team, CancellationToken cancellation = default)
    {
        _plan = plan;
        _team = team;
        _cancellation = cancellation;
        _factory = new ChartFactory(plan, [], Hardware.BestWidth);
        _counters = [.. Enumerable.Range(0, team.Threads).Select(_ => new BatchCounter(_factory))];
        _sum = new OrderedSum<Part>(team, () => new Part(new SlotTotals(plan)));
        _totals = new SlotTotals(plan);
    }

    /// <summary>Writes the expected count of every weight, in single precision where that is enough.</summary>
    public Likelihood Count(double[] weights, IEnumerable<Example[][]> blocks, double[] counts)
    {
        Likelihood likelihood = SumOverBlocks(weights, blocks, Precision.Single, withCounts: true);
        _totals.MoveToCounts(weights, counts, _team);
        _team.Cluster.Sum(counts);
        return likelihood;
    }

    /// <summary>The likelihood alone, in double precision.</summary>
    public Likelihood Score(double[] weights, IEnumerable<Example[][]> blocks) =>
        SumOverBlocks(weights, blocks, Precision.Double, withCounts: false);

    private Likelihood SumOverBlocks(
        double[] weights, IEnumerable<Example[][]> blocks, Precision precision, bool withCounts)
    {
        _factory.SetWeights(weights);
        _counters[0].ChartFor(precision).Pack(_team);

        Likelihood own = default;
        foreach (Example[][] batches in blocks)
            own += SumOverBatches(_team.Cluster.Share(batches, Cost), precision, withCounts);

        Span<double> sums = [own.Log, own.Parsed, own.Unparsed];
        _team.Cluster.Sum(sums);
        return new Likelihood(sums[0], sums[1], sums[2]);
    }

    private double Cost(Example[] batch) => batch.Length * _plan.Cost(batch[0].Length);

    private Likelihood SumOverBatches(Example[][] batches, Precision precision, bool withCounts)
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
            likelihood += part.Likelihood;
            part.Likelihood = default;
            if (withCounts)
                part.Totals.MoveTo(_totals);
        }
    }

    /// <returns>The first batch of each piece, and last the number of batches.</returns>
    private List<int> CutIntoPieces(Example[][] batches)
    {
        double[] costs = Array.ConvertAll(batches, Cost);
        double minCost = Math.Max(MinPieceCost, MinPieceToMergeRatio * _plan.FirstLexicalSlot);
        double maxCost = Math.Max(minCost, MaxPieceCost);

        List<int> bounds = [0];
        double remaining = costs.Sum();
        double pieceCost = 0;
        for (int batch = 0; batch < batches.Length; batch++)
        {
            pieceCost += costs[batch];
            bool isLast = batch == batches.Length - 1;
            if (pieceCost < Math.Clamp(remaining * PieceShare, minCost, maxCost) && !isLast)
                continue;

            bounds.Add(batch + 1);
            remaining -= pieceCost;
            pieceCost = 0;
        }

        return bounds;
    }

    /// <summary>The sums over one piece.</summary>
    private sealed class Part(SlotTotals totals)
    {
        public SlotTotals Totals => totals;

        public Likelihood Likelihood { get; set; }
    }
}
