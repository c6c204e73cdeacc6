namespace MLGrammar.Learners.Anomalies;

/// <summary>How far a row falls short of the median length, as a session does that was cut off.</summary>
/// <remarks>A row that is too long needs no evidence of its own, since its counts are odd.</remarks>
internal sealed class ShortnessEvidence : IEvidence
{
    private readonly int _median;
    private readonly int _shortest;

    public ShortnessEvidence(Observation[] rows)
    {
        _shortest = rows.Select(row => row.Length).DefaultIfEmpty().Min();

        double weightBelowMedian = rows.Sum(row => row.Weight) / 2;
        foreach (Observation row in rows.OrderBy(row => row.Length))
        {
            if (weightBelowMedian <= 0)
                break;

            _median = row.Length;
            weightBelowMedian -= row.Weight;
        }
    }

    public Topic Topic => Topic.Length;

    /// <summary>A tenth of the length.</summary>
    public double MinScale => 0.1;

    public double Measure(Observation row) => Math.Max(0, Math.Log((_median + 1.0) / (row.Length + 1.0)));

    public string Explain(Observation row, Wording wording) =>
        $"too short: length {row.Length}, where the median is {_median} and the least was {_shortest}";
}
