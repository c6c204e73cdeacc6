namespace MLGrammar.Learners.Auto;

/// <summary>A candidate's record so far. All entrants are scored on the same examples in the same order, so they are compared in pairs.</summary>
internal sealed class Entrant(AutoCandidate candidate)
{
    public AutoCandidate Candidate => candidate;

    public List<(double Score, double Weight)> Scores { get; } = [];

    /// <summary>Its model of the first fold, which serves if no time is left to learn from all the data.</summary>
    public TrainingResult? Model { get; set; }

    /// <summary>A model that there was no time to score, which serves if no entrant has a score.</summary>
    public TrainingResult? Unscored { get; set; }

    /// <summary>Whether a trial was still learning when it was asked to stop.</summary>
    public bool WasHurried { get; set; }

    public TimeSpan Spent { get; set; }

    /// <summary>What its last training took.</summary>
    public TimeSpan Pace { get; set; }

    /// <summary>Why it is out of the race.</summary>
    public string? Exit { get; set; }

    public double? Mean => Scores.Count == 0 ? null : Scores.Sum(entry => entry.Score * entry.Weight) / Scores.Sum(entry => entry.Weight);

    /// <summary>Whether it leads on the examples that both have seen, by some standard errors.</summary>
    public bool Beats(Entrant other, double errors)
    {
        (double Lead, double Weight)[] leads = [.. Scores.Zip(other.Scores, (own, rival) => (own.Score - rival.Score, own.Weight))];
        double weight = leads.Sum(entry => entry.Weight), mean = leads.Sum(entry => entry.Lead * entry.Weight) / weight;
        return mean > 1e-9 + (errors * Math.Sqrt(leads.Sum(entry => entry.Weight * Math.Pow(entry.Lead - mean, 2))) / weight);
    }
}
