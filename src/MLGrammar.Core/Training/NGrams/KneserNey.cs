namespace MLGrammar.Training.NGrams;

/// <summary>The counts and discounts of modified Kneser-Ney smoothing (Chen and Goodman 1998).</summary>
/// <remarks>
/// A short context is asked only when a longer one has not answered, so a run counts once for each longer run that
/// ends with it, however frequent that is.
/// </remarks>
internal sealed class KneserNey
{
    /// <summary>Counts of one, of two, and of three or more have a discount each.</summary>
    private const int Buckets = 3;

    /// <summary>The share of its count that a run gives up where the data is too sparse for an estimate.</summary>
    private const double DefaultShare = 0.5;

    // An estimate from a few runs can be anything, so the share is held between these.
    private const double MinShare = 0.1;
    private const double MaxShare = 0.95;

    private readonly NGramCounts _runs;
    private readonly double[] _counts;

    /// <summary>For each length of run, the discount of each bucket from one.</summary>
    private readonly double[][] _discounts;

    public KneserNey(NGramCounts runs, int order)
    {
        _runs = runs;
        _counts = [.. Enumerable.Range(0, runs.RunsUpTo(order)).Select(runs.CountOf)];
        for (int run = runs.RunsUpTo(1); run < _counts.Length; run++)
            _counts[runs[run].Suffix] -= Math.Max(0, runs.CountOf(run) - 1);

        // Rounding in very large counts can take away too much.
        for (int run = 0; run < _counts.Length; run++)
            _counts[run] = Math.Max(_counts[run], Math.Min(1, runs.CountOf(run)));

        _discounts = [[], .. Enumerable.Range(1, order).Select(EstimateDiscounts)];
    }

    public double CountOf(int run) => _counts[run];

    /// <summary>The part of a run's count that goes to the shorter context. It is less than the count.</summary>
    public double DiscountOf(int run)
    {
        double count = _counts[run];
        int bucket = (int)Math.Clamp(count, 1, Buckets);
        return _discounts[_runs[run].Length][bucket] * Math.Min(1, count);
    }

    /// <summary>
    /// D(k) = k − (k + 1) Y n(k + 1) / n(k), where n(k) runs have the count k, and Y = n₁ / (n₁ + 2 n₂).
    /// </summary>
    private double[] EstimateDiscounts(int length)
    {
        double[] runsWithCount = new double[Buckets + 2];
        for (int run = _runs.RunsUpTo(length - 1); run < _runs.RunsUpTo(length); run++)
        {
            if (_counts[run] < runsWithCount.Length)
                runsWithCount[(int)Math.Ceiling(Math.Min(_counts[run], Buckets + 1))]++;
        }

        double ratio = runsWithCount[1] / (runsWithCount[1] + (2 * runsWithCount[2]));
        double[] discounts = new double[Buckets + 1];
        for (int count = 1; count <= Buckets; count++)
        {
            bool hasData = runsWithCount[1] > 0 && runsWithCount[count] > 0 && runsWithCount[count + 1] > 0;
            double estimate = count - ((count + 1) * ratio * runsWithCount[count + 1] / runsWithCount[count]);
            double share = hasData ? Math.Clamp(estimate / count, MinShare, MaxShare) : DefaultShare;
            discounts[count] = share * count;
        }

        return discounts;
    }
}
