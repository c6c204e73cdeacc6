namespace MLGrammar.Learners.Anomalies;

/// <summary>Combines the evidence into one score, and says how high a score is an alarm.</summary>
/// <param name="Tails">The tail of each kind of evidence.</param>
/// <param name="Threshold">The highest score that is no alarm.</param>
/// <param name="FlagsNewEvents">Whether a new event lifts a row over the threshold.</param>
internal sealed record Calibration(Tail[] Tails, double Threshold, bool FlagsNewEvents)
{
    /// <summary>
    /// The strongest sign counts in full and the others by this much. They are far from independent, so a plain sum
    /// would count one oddity several times, and drown a single clear sign.
    /// </summary>
    private const double SupportWeight = 0.25;

    /// <param name="heldOut">Normal rows, each measured by a profile that had not seen it.</param>
    /// <param name="evidence">The kinds of evidence.</param>
    /// <param name="falseAlarmRate">The share of those rows that may be over the threshold.</param>
    /// <param name="flagsNewEvents">Whether new events are always alarms.</param>
    public static Calibration Fit(
        IReadOnlyList<MeasuredRow> heldOut, IEvidence[] evidence, double falseAlarmRate, bool flagsNewEvents)
    {
        // Rows that are flagged anyway must not raise the bar for the rest, or a one-off event would.
        MeasuredRow[] rows = [.. heldOut.Where(row => !flagsNewEvents || !row.HasNewEvent)];
        Tail[] tails = [.. evidence.Select(FitTail)];

        var withoutThreshold = new Calibration(tails, Threshold: 0, flagsNewEvents);
        (double Score, double Weight)[] scores =
            Array.ConvertAll(rows, row => (Combine(withoutThreshold.Weigh(row.Measures)), row.Weight));
        return withoutThreshold with { Threshold = FindThreshold(scores, falseAlarmRate) };

        Tail FitTail(IEvidence kind, int index)
        {
            IEnumerable<MeasuredRow> measured = rows.Where(row => !double.IsNaN(row.Measures[index]));
            return Tail.Fit(measured.Select(row => (row.Measures[index], row.Weight)), kind.MinScale);
        }
    }

    /// <summary>Each measure as the surprisal of its tail.</summary>
    public double[] Weigh(double[] measures)
    {
        double[] surprisals = new double[measures.Length];
        for (int kind = 0; kind < measures.Length; kind++)
            surprisals[kind] = measures[kind] > 0 ? Tails[kind].Surprisal(measures[kind]) : 0;

        if (FlagsNewEvents && surprisals[Profile.NewEventIndex] > 0)
            surprisals[Profile.NewEventIndex] += Threshold;

        return surprisals;
    }

    public static double Combine(double[] surprisals) => double.Lerp(surprisals.Max(), surprisals.Sum(), SupportWeight);

    /// <summary>
    /// A fresh row exceeds the kth highest of n scores with probability k / (n + 1), give or take √k in k.
    /// So k is lowered by that much, or by half at most. Where that leaves under 1, the highest score is raised by the
    /// log of the missing factor, which is the scores' unit.
    /// </summary>
    private static double FindThreshold((double Score, double Weight)[] scores, double falseAlarmRate)
    {
        double expected = falseAlarmRate * (scores.Sum(entry => entry.Weight) + 1);
        double allowed = Math.Max(expected - Math.Sqrt(expected), expected / 2);
        if (allowed < 1)
            return scores.Select(entry => entry.Score).DefaultIfEmpty().Max() - Math.Log(allowed);

        double passed = 0;
        foreach (var (score, weight) in scores.OrderByDescending(entry => entry.Score))
        {
            passed += weight;
            if (passed >= Math.Floor(allowed))
                return score;
        }

        return 0;
    }
}
