using MLGrammar.Charts;
using MLGrammar.Charts.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Learning;

/// <summary>Sums likelihoods and expected counts over batches of sentences, on several threads, for any weights of one plan.</summary>
internal sealed class ExpectationStep
{
    /// <summary>A piece of work is at least this many multiplications, and this many times the cost of merging it.</summary>
    private const double LeastPieceCost = 2e6, LeastPieceToMerge = 100;

    private readonly ChartPlan _plan;
    private readonly ChartEngines _engines;
    private readonly BatchCounter[] _counters;
    private readonly OrderedSum<Part> _sum;
    private readonly SlotTotals _totals;
    private readonly CancellationToken _cancellation;

    public ExpectationStep(ChartPlan plan, int threads, VectorWidth? width = null, CancellationToken cancellation = default)
    {
        (_plan, _cancellation) = (plan, cancellation);
        _engines = new(plan, [], width ?? Hardware.BestWidth);
        _counters = [.. Enumerable.Range(0, threads).Select(_ => new BatchCounter(_engines))];
        _sum = new(threads, () => new Part(new SlotTotals(plan)));
        _totals = new(plan);
    }

    /// <summary>Writes the expected count of every weight, in single precision where that is enough.</summary>
    public Likelihood Count(double[] weights, Example[][] batches, double[] counts, Precision precision = Precision.Single)
    {
        Likelihood likelihood = Run(weights, batches, precision, withCounts: true);
        _totals.MoveToCounts(weights, counts);
        return likelihood;
    }

    public Likelihood Score(double[] weights, Example[][] batches) => Run(weights, batches, Precision.Double, withCounts: false);

    private Likelihood Run(double[] weights, Example[][] batches, Precision precision, bool withCounts)
    {
        _engines.SetWeights(weights);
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
        double cost = 0, least = Math.Max(LeastPieceCost, LeastPieceToMerge * _plan.FirstLexicalSlot);
        for (int batch = 0; batch < batches.Length; batch++)
        {
            cost += batches[batch].Length * _plan.Cost(batches[batch][0].Length);
            if (cost < least && batch < batches.Length - 1)
                continue;
            bounds.Add(batch + 1);
            cost = 0;
        }

        return bounds;
    }

    private sealed class Part(SlotTotals totals)
    {
        public SlotTotals Totals => totals;

        public Likelihood Likelihood { get; set; }
    }
}
