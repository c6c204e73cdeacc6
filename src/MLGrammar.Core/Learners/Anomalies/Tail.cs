namespace MLGrammar.Learners.Anomalies;

/// <summary>Turns a measure into −log of the share of held-out normal rows that measure as much.</summary>
/// <remarks>
/// That puts every kind of evidence on one scale. Between the values that were seen it is linear. Beyond the largest
/// the tail is taken to be exponential, so that a few normal rows are enough to tell "a little more" from "far more".
/// </remarks>
/// <param name="Values">The distinct measures, rising from 0.</param>
/// <param name="Surprisals">The result at each.</param>
/// <param name="Ceiling">What a value never seen starts from: the log of one more than the number of rows.</param>
/// <param name="Scale">The rise of the measure that adds 1 from there on.</param>
internal sealed record Tail(double[] Values, double[] Surprisals, double Ceiling, double Scale)
{
    /// <summary>The scale is the mean excess of the highest rows: this share of all, but at least this many.</summary>
    private const double TopShare = 0.01;
    private const double MinTopRows = 10;

    public static Tail Fit(IEnumerable<(double Value, double Weight)> sample, double minScale)
    {
        KeyValuePair<double, double>[] weights =
        [
            .. sample.Append((Value: 0, Weight: 0))
                .AggregateBy(entry => entry.Value, 0.0, (sum, entry) => sum + entry.Weight)
                .OrderBy(entry => entry.Key),
        ];
        double[] values = Array.ConvertAll(weights, entry => entry.Key);
        double[] atLeast = Array.ConvertAll(weights, entry => entry.Value);
        for (int index = atLeast.Length - 2; index >= 0; index--)
            atLeast[index] += atLeast[index + 1];

        double total = atLeast[0];
        double[] surprisals = Array.ConvertAll(atLeast, weight => total > 0 ? Math.Log(total / weight) : 0);

        double ceiling = Math.Log(total + 1);
        double scale = Math.Max(minScale, MeanExcess(weights, atLeast));
        return new Tail(values, surprisals, ceiling, scale);
    }

    public double Surprisal(double value)
    {
        // The ceiling is reached gradually, since all the rows measure a little differently from the folds.
        double excess = (value - Values[^1]) / Scale;
        if (excess > 0)
            return double.Lerp(Surprisals[^1], Ceiling, Math.Min(1, excess)) + excess;

        int index = Array.BinarySearch(Values, Math.Max(0, value));
        if (index >= 0)
            return Surprisals[index];

        int above = ~index;
        double share = (value - Values[above - 1]) / (Values[above] - Values[above - 1]);
        return double.Lerp(Surprisals[above - 1], Surprisals[above], share);
    }

    /// <summary>How far the highest rows lie, on average, above the value that cuts them off from the rest.</summary>
    /// <param name="weights">Each value, rising, with the weight of the rows that have it.</param>
    /// <param name="atLeast">For each value, the weight of the rows that have it or a higher one.</param>
    private static double MeanExcess(KeyValuePair<double, double>[] weights, double[] atLeast)
    {
        double topRows = Math.Max(MinTopRows, TopShare * atLeast[0]);
        int cut = Math.Max(0, Array.FindLastIndex(atLeast, weight => weight > topRows));
        double cutValue = weights[cut].Key;
        double excess = weights[(cut + 1)..].Sum(entry => entry.Value * (entry.Key - cutValue));
        return excess > 0 ? excess / atLeast[cut + 1] : 0;
    }
}
