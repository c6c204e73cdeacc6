using static System.FormattableString;

namespace MLGrammar.Learners.Auto;

/// <summary>Puts the outcome of a comparison into words.</summary>
internal sealed class AutoReport(Trial[] trials, bool byTrees)
{
    /// <summary>How a trial stands, for a report of progress.</summary>
    public static string Standing(Trial trial, bool byTrees) =>
        trial.ExitReason ?? (trial.MeanScore is { } score ? Figure(score, byTrees) : "has no score");

    /// <summary>The winner's own summary, with the table of trials and any warnings about them.</summary>
    public TrainingSummary Summarize(Trial winner, TrainingSummary summary, List<string> dataWarnings, bool retrained)
    {
        AutoTrial[] rows = Array.ConvertAll(trials, trial => Row(trial, trial == winner));
        List<string> warnings = [.. dataWarnings, .. Failures(), .. summary.Warnings];
        if (!retrained)
            warnings.Add("The winner did not get to learn from all the data, so the model is that of its trial.");
        if (winner.IsSigned)
            warnings.Add("The winner has negative weights, so some sentences of known words have no finite score.");

        return summary with
        {
            Trials = rows,
            Notes = [.. rows.Select(Describe), .. Explanations(winner), .. Advice(winner), .. summary.Notes],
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

    private static string Figure(double score, bool byTrees) => byTrees
        ? Invariant($"held-out F1 of {100 * score:F1}")
        : Invariant($"held-out log probability of {score:F3} a sentence");

    private static string[] Advice(Trial winner) => winner.Candidate.IsLinear
        ? ["The winner scores sentences but finds no phrases. For parses, train Neural (neural) or InsideOutside (em)."]
        : [];

    /// <summary>Why the winner beat each trial whose figure in the table is higher.</summary>
    private IEnumerable<string> Explanations(Trial winner) =>
        from rival in trials
        where rival.MeanScore > winner.MeanScore
        let reason = Why(winner, rival)
        select $"{winner.Candidate.Name} won although {rival.Candidate.Name} has a higher figure: {reason}.";

    private string Why(Trial winner, Trial rival)
    {
        if (rival.IsSigned)
            return "that model has negative weights, so some sentences would have no score";

        var (lead, standardError) = rival.LeadOver(winner);
        double unit = byTrees ? 100 : 1;
        string gap = Invariant($"{unit * Math.Abs(lead):F3} ± {unit * standardError:F3}");
        return lead <= 0
            ? $"they were scored on different numbers of folds, and on those that they share the winner leads by {gap}"
            : $"on the same sentences that lead is {gap}, too small to count, and in a tie the earlier candidate wins";
    }

    private IEnumerable<string> Failures() =>
        from trial in trials
        let failure = trial.Failure
        where failure is not null
        select $"The candidate {trial.Candidate.Name} failed with {failure.GetType().Name}: {failure.Message}";

    private string Describe(AutoTrial row)
    {
        string outcome = Invariant($"{row.Name} {row.Outcome}, after {row.Seconds:F1} s");
        return row.Score is { } score ? $"{outcome}, with a {Figure(score, byTrees)}." : $"{outcome}.";
    }
}
