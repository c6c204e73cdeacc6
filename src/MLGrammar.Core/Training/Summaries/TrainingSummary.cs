namespace MLGrammar;

/// <summary>What training did. It is saved with the model.</summary>
public sealed record TrainingSummary
{
    /// <summary>Gets the name of the method.</summary>
    public required string Learner { get; init; }

    /// <summary>Gets the seed, which repeats the run.</summary>
    public int Seed { get; init; }

    /// <summary>Gets the total weight of the sentences that were learned from.</summary>
    public double Sentences { get; init; }

    /// <summary>
    /// Gets the log-likelihood of those sentences under the final grammar, if it was computed. With brackets, it sums
    /// over the parses that fit them.
    /// </summary>
    public double? LogLikelihood { get; init; }

    /// <summary>Gets the passes that led to the final grammar.</summary>
    public IReadOnlyList<TrainingStep> Steps { get; init; } = [];

    /// <summary>Gets the basis and singular values, if the learner factored one Hankel matrix.</summary>
    public HankelSummary? Hankel { get; init; }

    /// <summary>Gets the learners that were compared, if this one was chosen among several.</summary>
    public IReadOnlyList<AutoTrial> Trials { get; init; } = [];

    /// <summary>Gets plain sentences on the choices that training made and why it stopped.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>Gets plain sentences on data that was left out.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}
