using static System.FormattableString;

namespace MLGrammar.Learners.Auto;

/// <summary>Puts the outcome of a comparison into words.</summary>
internal sealed class AutoReport(Trial[] trials, bool byTrees)
{
    /// <summary>The winner's own summary, with the table of trials and any warnings about them.</summary>
    public TrainingSummary Summarize(Trial winner, TrainingSummary summary, List<string> dataWarnings, bool retrained)
    {
        AutoTrial[] rows = Array.ConvertAll(trials, trial => Row(trial, trial == winner));
        List<string> warnings = [.. dataWarnings, .. Failures(), .. summary.Warnings];
        if (!retrained)
            warnings.Add("The winner did not get to learn from all the data, so the model is that of its trial.");

        return summary with
        {
            Trials = rows,
            Notes = [.. rows.Select(Describe), .. summary.Notes],
            Warnings = [.. warnings],
        };
    }

    /// <summary>The error for a comparison that left no model.</summary>
    public UnsuitableDataException NoModel(AutoOptions options)
    {
        if (trials.Length == 0)
            return new UnsuitableDataException($"No candidate suits these {(byTrees ? "trees" : "sentences")}.");

        string when = options.StopToken.IsCancellationRequested
            ? "before the stop"
            : Invariant($"within the budget of {options.Budget.TotalSeconds:G4} s");
        string reasons = string.Join("; ", trials.Select(trial => $"{trial.Candidate.Name} {trial.ExitReason}"));
        return new UnsuitableDataException($"No trainer finished {when}: {reasons}.");
    }

    private static AutoTrial Row(Trial trial, bool won) => new(
        trial.Candidate.Name, trial.MeanScore, trial.TotalTime.TotalSeconds, won ? "won" : trial.ExitReason ?? "lost");

    private IEnumerable<string> Failures() =>
        from trial in trials
        let failure = trial.Failure
        where failure is not null
        select $"The candidate {trial.Candidate.Name} failed with {failure.GetType().Name}: {failure.Message}";

    private string Describe(AutoTrial row)
    {
        string outcome = Invariant($"{row.Name} {row.Outcome}, after {row.Seconds:F1} s");
        return row.Score switch
        {
            null => $"{outcome}.",
            double f1 when byTrees => Invariant($"{outcome}, with a held-out F1 of {100 * f1:F1}."),
            double log => Invariant($"{outcome}, with a held-out log probability of {log:F3} a sentence."),
        };
    }
}
