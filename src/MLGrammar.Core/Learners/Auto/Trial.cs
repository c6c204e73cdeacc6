namespace MLGrammar.Learners.Auto;

/// <summary>A candidate's record so far.</summary>
/// <remarks>All trials are scored on the same examples in the same order, so they are compared in pairs.</remarks>
internal sealed class Trial(AutoCandidate candidate)
{
    /// <summary>A smaller lead is rounding.</summary>
    private const double MinLead = 1e-9;

    public AutoCandidate Candidate => candidate;

    /// <summary>A score for each held-out example of the folds that it has finished.</summary>
    public List<(double Score, double Weight)> Scores { get; } = [];

    /// <summary>Its model of the first fold, which serves if no time is left to learn from all the data.</summary>
    public TrainingResult? Model { get; set; }

    /// <summary>A model that there was no time to score, which serves if no trial has a score.</summary>
    public TrainingResult? UnscoredModel { get; set; }

    /// <summary>Whether it was still learning, on some fold, when it was asked to stop.</summary>
    public bool WasCutShort { get; set; }

    /// <summary>Whether it gave a model of sentences with negative weights, under which some have no score.</summary>
    public bool IsSigned { get; set; }

    public TimeSpan TotalTime { get; set; }

    /// <summary>What its last training took.</summary>
    public TimeSpan LastTime { get; set; }

    /// <summary>Why it is out of the running; null while it is in.</summary>
    public string? ExitReason { get; set; }

    /// <summary>An error that was no refusal of the data, and so is a fault in the learner or its options.</summary>
    public ArgumentException? Failure { get; set; }

    public bool IsRunning => ExitReason is null;

    public double? MeanScore => Scores.Count == 0 ? null : Estimate(Scores).Mean;

    /// <summary>Takes it out of the running, unless it has a model from an earlier fold.</summary>
    public void Abandon(string reason)
    {
        if (Model is null)
            ExitReason = reason;
    }

    /// <summary>Whether it leads on the examples that both have seen, by some standard errors.</summary>
    public bool Beats(Trial other, double standardErrors)
    {
        var (mean, standardError) = LeadOver(other);
        return mean > MinLead + (standardErrors * standardError);
    }

    /// <summary>Its mean lead on the examples that both have seen.</summary>
    public (double Mean, double StandardError) LeadOver(Trial other) =>
        Estimate([.. Scores.Zip(other.Scores, (own, rival) => (own.Score - rival.Score, own.Weight))]);

    /// <summary>Its mean score, less some standard errors.</summary>
    public double LowerBound(double standardErrors)
    {
        var (mean, standardError) = Estimate(Scores);
        return mean - (standardErrors * standardError);
    }

    private static (double Mean, double StandardError) Estimate(List<(double Score, double Weight)> scores)
    {
        double weight = scores.Sum(entry => entry.Weight);
        double mean = scores.Sum(entry => entry.Score * entry.Weight) / weight;
        double squares = scores.Sum(entry => entry.Weight * Math.Pow(entry.Score - mean, 2));
        return (mean, Math.Sqrt(squares) / weight);
    }
}
