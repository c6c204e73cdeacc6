namespace MLGrammar.Learners.Auto;

/// <summary>The rules by which trials win and are dropped. The trials are in order of preference.</summary>
internal static class Standings
{
    /// <summary>
    /// To win against an earlier candidate takes a lead of so many standard errors, and of this share.
    /// </summary>
    private const double StandardErrorsToWin = 1;
    private const double ShareToWin = 0.005;

    /// <summary>A rival's lead of so many standard errors ends a trial.</summary>
    private const double StandardErrorsToDrop = 3;

    /// <summary>A challenger goes on to another fold only if it may be better by this share.</summary>
    private const double ShareWorthAnotherFold = 0.015;

    /// <summary>Later folds are there to find a gap in the leader, and one good challenger can show it.</summary>
    private const int ChallengersAfterFirstFold = 2;

    /// <summary>
    /// Until so many distinct sentences are scored, a rare kind that the leader lacks may yet turn up.
    /// </summary>
    private const int MinExamplesToSettle = 60;

    /// <summary>
    /// The first trial that the best does not clearly beat, and the baseline does not beat at all; null if none has a
    /// score. A model that cannot score every sentence wins only if there is no other.
    /// </summary>
    public static Trial? Winner(Trial[] trials)
    {
        Trial[] scored = Array.FindAll(trials, trial => trial.IsRunning && trial.Scores.Count > 0);
        if (scored.Any(trial => !trial.IsSigned))
            scored = Array.FindAll(scored, trial => !trial.IsSigned);
        if (scored.Length == 0)
            return null;

        Trial best = Array.Find(scored, trial => !scored.Any(rival => rival.Beats(trial, 0))) ?? scored[0];
        Trial? baseline = Array.Find(scored, trial => trial.Candidate.IsBaseline);
        return Array.Find(scored, trial => !ClearlyBeats(best, trial) && baseline?.Beats(trial, 0) != true) ?? best;
    }

    /// <summary>Ends the trials that are clearly behind, and the challengers that have too little to offer.</summary>
    public static void DropLosers(Trial[] trials, int foldsDone)
    {
        if (Winner(trials) is not { } winner)
            return;

        Trial[] losers = Array.FindAll(trials, trial => trial.IsRunning && trial != winner && IsLoser(trial));
        IEnumerable<Trial> weakest = trials
            .Except(losers)
            .Where(trial => trial.IsRunning && IsChallenger(trial) && !trial.Candidate.IsBaseline)
            .OrderByDescending(trial => trial.LeadOver(winner).Mean)
            .Skip(foldsDone == 1 ? ChallengersAfterFirstFold : 1);
        foreach (Trial loser in losers.Concat(weakest).ToArray())
        {
            loser.ExitReason = "lost";
            loser.Model = null;
        }

        bool IsChallenger(Trial trial) => Array.IndexOf(trials, trial) > Array.IndexOf(trials, winner);

        bool IsLoser(Trial trial) =>
            trial.IsSigned
            || trials.Any(rival => rival.IsRunning && !rival.IsSigned && rival.Beats(trial, StandardErrorsToDrop))
            || (IsChallenger(trial) && CannotGainMuch(trial, winner));
    }

    private static bool ClearlyBeats(Trial one, Trial other) =>
        one.Beats(other, StandardErrorsToWin) && one.LeadOver(other).Mean > Margin(other, ShareToWin);

    private static bool CannotGainMuch(Trial challenger, Trial winner)
    {
        var (lead, standardError) = challenger.LeadOver(winner);
        return challenger.Scores.Count >= MinExamplesToSettle
            && lead + standardError < Margin(winner, ShareWorthAnotherFold);
    }

    /// <summary>A share of what is left to gain: a log probability can rise to zero, and F1 to one.</summary>
    private static double Margin(Trial trial, double share)
    {
        double score = trial.MeanScore.GetValueOrDefault();
        bool isF1 = score > 0;
        return share * (isF1 ? 1 - score : -score);
    }
}
