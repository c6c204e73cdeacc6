namespace MLGrammar.Learners.Anomalies;

/// <summary>The strongest rule of the kind "as many of this event as of that" which a row breaks.</summary>
internal sealed class BalanceEvidence : IEvidence
{
    private readonly List<EventPair> _rules = [];

    /// <param name="balanced">The pairs, strongest first.</param>
    public BalanceEvidence(EventPair[] balanced)
    {
        // Equality is transitive, so one rule for each event does the work of all.
        HashSet<int> covered = [];
        foreach (EventPair pair in balanced)
        {
            if (covered.Add(pair.Second))
                _rules.Add(pair);
        }
    }

    public Topic Topic => Topic.Counts;

    /// <summary>Half a nat, so that breaking a rule which 50 rows kept is an alarm.</summary>
    public double MinScale => 0.5;

    public double Measure(Observation row) => FindBroken(row)?.Strength ?? 0;

    public string Explain(Observation row, Wording wording)
    {
        EventPair pair = FindBroken(row)!.Value;
        return $"odd count: {row.CountOf(pair.First)} of {wording.Event(pair.First)} "
            + $"but {row.CountOf(pair.Second)} of {wording.Event(pair.Second)}, which are normally equal";
    }

    private EventPair? FindBroken(Observation row)
    {
        foreach (EventPair rule in _rules)
        {
            if (row.CountOf(rule.First) != row.CountOf(rule.Second))
                return rule;
        }

        return null;
    }
}
