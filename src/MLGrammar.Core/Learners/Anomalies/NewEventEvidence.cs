namespace MLGrammar.Learners.Anomalies;

/// <summary>How many of a row's events were never seen in training.</summary>
internal sealed class NewEventEvidence : IEvidence
{
    public Topic Topic => Topic.Events;

    /// <summary>
    /// So that one new event, where there has been none, is some 16 times rarer than can be measured.
    /// </summary>
    public double MinScale => 0.25;

    public double Measure(Observation row) => Math.Log(1 + row.NewEventCount);

    public string Explain(Observation row, Wording wording)
    {
        string listed = string.Join(", ", row.NewTokens.Take(Wording.MaxListed).Select(wording.Token));
        int others = row.NewEventCount - Wording.MaxListed;
        string noun = row.NewEventCount == 1 ? "new event" : "new events";
        return others > 0 ? $"{noun} {listed} and {others} more" : $"{noun} {listed}";
    }
}
