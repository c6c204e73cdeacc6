using static System.FormattableString;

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

    /// <summary>Returns a line on the run, and one for each note and warning.</summary>
    public override string ToString()
    {
        string run = Invariant($"{Learner}: {Sentences:0.###} sentences, {Steps.Count} passes, seed {Seed}");
        if (LogLikelihood is { } logLikelihood)
            run += Invariant($", log-likelihood {logLikelihood:F3}");

        string?[] lines =
        [
            run,
            Hankel?.ToString(),
            .. Notes,
            .. Warnings.Select(warning => $"Warning: {warning}"),
        ];
        return string.Join(Environment.NewLine, lines.OfType<string>());
    }
}
