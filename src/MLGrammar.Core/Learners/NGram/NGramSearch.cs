using MLGrammar.Training.NGrams;

namespace MLGrammar.Learners.NGram;

/// <summary>Chooses an n-gram model's order and the size of its discounts, by held-out likelihood.</summary>
internal sealed class NGramSearch(Corpus training, Corpus heldOut, NGramOptions options)
{
    /// <summary>The search ends when so many orders in a row have not helped.</summary>
    private const int Patience = 2;

    /// <summary>A smaller relative gain does not pay for the larger model.</summary>
    private const double MinGain = 1e-3;

    /// <summary>Discounts are estimated as for natural text. Data with strict rules does better with less.</summary>
    private static readonly double[] SmallerScales = [0.85, 0.7, 0.5, 0.3, 0.1];

    private readonly NGramCounts _counts = new(training);

    public List<TrainingStep> Steps { get; } = [];

    public (int Order, double DiscountScale) Run()
    {
        int order = ChooseOrder();
        double bestScale = 1;
        double best = Score(order, bestScale);
        foreach (double scale in SmallerScales)
        {
            double score = Score(order, scale);
            if (!Improves(score, best))
                break;

            best = score;
            bestScale = scale;
        }

        return (options.Order ?? order, bestScale);
    }

    private static bool Improves(double score, double best) => score > best + (MinGain * Math.Abs(best));

    private int ChooseOrder()
    {
        if (options.Order is { } given)
        {
            _counts.GrowTo(given, options.CancellationToken);
            return _counts.Order;
        }

        int bestOrder = 1;
        double best = ScoreOrder();
        while (_counts.Order < Math.Min(NGramOptions.MaxOrder, bestOrder + Patience) && _counts.Grow())
        {
            double score = ScoreOrder();
            if (Improves(score, best))
            {
                best = score;
                bestOrder = _counts.Order;
            }

            if (options.StopToken.IsCancellationRequested)
                break;
        }

        return bestOrder;
    }

    private double ScoreOrder()
    {
        double score = Score(_counts.Order, discountScale: 1);
        Steps.Add(new TrainingStep
        {
            Stage = "orders",
            Iteration = _counts.Order,
            HeldOutLogLikelihood = score,
            Completion = (double)_counts.Order / NGramOptions.MaxOrder,
        });
        options.Progress?.Report(Steps[^1]);
        return score;
    }

    private double Score(int order, double discountScale)
    {
        options.CancellationToken.ThrowIfCancellationRequested();
        var model = new NGramModel(_counts, order, discountScale);
        return heldOut.Examples.Sum(example => example.Weight * model.LogProbability(example.Words));
    }
}
