using System.Diagnostics;
using MLGrammar.Execution;

namespace MLGrammar.Learners.Auto;

/// <summary>Cross-validates candidates within a time budget, and drops those that fall clearly behind.</summary>
/// <param name="options">The budget, and the options that the candidates share.</param>
/// <param name="byTrees">Whether models are compared by their trees, or else by their probabilities.</param>
internal sealed class ModelSelector(AutoOptions options, bool byTrees)
{
    /// <summary>
    /// A trial may take this share of the time left, so that the winner has as long again to learn from all the data.
    /// </summary>
    private const double TrialShare = 0.4;

    /// <summary>
    /// This share of the budget is planned with, since a learner takes a moment to notice that it is cancelled.
    /// </summary>
    private const double UsableShare = 0.95;

    /// <summary>
    /// After this share of its time a learner is asked for its best so far. The rest is for its last pass and for
    /// scoring.
    /// </summary>
    private const double LearningShare = 0.7;

    /// <summary>Another fold is begun only if the time left is this many times what the last one took.</summary>
    private const double FoldTimeMargin = 3;

    /// <summary>
    /// The lead, in standard errors, that wins against an earlier candidate, and that ends a rival's trial.
    /// </summary>
    private const double StandardErrorsToWin = 1;
    private const double StandardErrorsToDrop = 3;

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Team _team = new(options.ThreadCount);

    private TimeSpan TimeLeft =>
        options.StopToken.IsCancellationRequested ? TimeSpan.Zero : (UsableShare * options.Budget) - _clock.Elapsed;

    /// <summary>The first trial that the best does not clearly beat; null if none has a score.</summary>
    public static Trial? Winner(Trial[] trials)
    {
        Trial[] scored = Array.FindAll(trials, trial => trial.IsRunning && trial.Scores.Count > 0);
        if (scored.Length == 0)
            return null;

        Trial best = Array.Find(scored, trial => !scored.Any(rival => rival.Beats(trial, 0))) ?? scored[0];
        return Array.Find(scored, trial => !best.Beats(trial, StandardErrorsToWin));
    }

    /// <summary>Scores the trials on one fold after another, until one is left or the time is up.</summary>
    public void Compare(Trial[] trials, Fold[] folds)
    {
        int scoredExamples = 0;
        foreach (Fold fold in folds.Select(Prepare))
        {
            // One that has missed a fold runs no more, so that scores stay paired.
            Trial[] running = Array.FindAll(trials, trial => trial.IsRunning && trial.Scores.Count == scoredExamples);
            if (!IsWorthAnotherFold(running))
                return;

            var scorer = new FoldScorer(fold, byTrees, _team, options.MaximumLength);
            foreach (Trial trial in running)
                RunOnFold(trial, fold, scorer, isLast: trial == running[^1], hasFallback: Winner(trials) is not null);

            DropLosers(running);
            scoredExamples += fold.HeldOut.Examples.Count;
        }
    }

    /// <summary>Trains the winner on all the data; null if the time does not suffice.</summary>
    public TrainingResult? Retrain(Trial winner, Corpus corpus)
    {
        if (winner.LastTime >= TimeLeft)
            return null;

        // A model that is cut short must not replace a trial's that was not.
        double learningShare = winner.WasCutShort ? LearningShare : 1;
        using var deadline = new Deadline(options, TimeLeft, learningShare, stopCancels: true);
        TrainingResult? result = null;
        Attempt(winner, deadline, shared => result = winner.Candidate.Train(corpus, shared));
        return result;
    }

    private static void DropLosers(Trial[] trials)
    {
        foreach (Trial trial in trials.Where(trial => trial.IsRunning))
        {
            if (trials.Any(rival => rival.IsRunning && rival.Beats(trial, StandardErrorsToDrop)))
            {
                trial.ExitReason = "lost";
                trial.Model = null;
            }
        }
    }

    private Fold Prepare(Fold fold) =>
        byTrees ? fold with { Training = fold.Training.Compact() } : Folds.WithOneUnknownWord(fold);

    private bool IsWorthAnotherFold(Trial[] running)
    {
        if (running.All(trial => trial.Scores.Count == 0))
            return true;

        double lastFoldSeconds = running.Sum(trial => trial.LastTime.TotalSeconds);
        return running.Length > 1 && FoldTimeMargin * lastFoldSeconds <= TimeLeft.TotalSeconds;
    }

    private void RunOnFold(Trial trial, Fold fold, FoldScorer scorer, bool isLast, bool hasFallback)
    {
        if (options.StopToken.IsCancellationRequested)
        {
            trial.Abandon("was not tried");
            return;
        }

        TimeSpan limit = isLast && !hasFallback ? TimeLeft : TrialShare * TimeLeft;
        using var deadline = new Deadline(options, limit, LearningShare, stopCancels: hasFallback);
        Attempt(trial, deadline, shared =>
        {
            TrainingResult result = trial.Candidate.Train(fold.Training, shared);
            trial.UnscoredModel = result;
            trial.WasCutShort |= shared.StopToken.IsCancellationRequested;

            double[] scores = scorer.Score(result.Grammar, shared.CancellationToken);
            trial.Scores.AddRange(scores.Zip(fold.HeldOut.Examples, (score, example) => (score, example.Occurrences)));
            trial.Model ??= result;
            trial.UnscoredModel = null;
        });
    }

    /// <summary>Does some work for a trial, and records its time and why it failed, if it did.</summary>
    private void Attempt(Trial trial, Deadline deadline, Action<LearnerOptions> work)
    {
        options.CancellationToken.ThrowIfCancellationRequested();
        TimeSpan began = _clock.Elapsed;
        try
        {
            work(options with
            {
                CancellationToken = deadline.CancellationToken,
                StopToken = deadline.StopToken,
                Progress = new TrialProgress(trial.Candidate.Name, _clock, options),
            });
        }
        catch (OperationCanceledException) when (!options.CancellationToken.IsCancellationRequested)
        {
            trial.Abandon("ran out of time");
        }
        catch (UnsuitableDataException refusal)
        {
            trial.Abandon($"refused the data: {refusal.Message.TrimEnd('.')}");
        }
        catch (ArgumentException failure)
        {
            // A candidate may rely on this not ending the run, but it is reported as a fault and not as a refusal.
            trial.Failure = failure;
            trial.Abandon($"failed: {failure.Message.TrimEnd('.')}");
        }
        finally
        {
            trial.LastTime = _clock.Elapsed - began;
            trial.TotalTime += trial.LastTime;
        }
    }

    /// <summary>Passes a trial's steps on under its name, with the share of the budget that is spent.</summary>
    private sealed class TrialProgress(string name, Stopwatch clock, AutoOptions options) : IProgress<TrainingStep>
    {
        public void Report(TrainingStep value) => options.Progress?.Report(value with
        {
            Stage = $"{name}: {value.Stage}",
            Completion = Math.Min(1, clock.Elapsed / options.Budget),
        });
    }
}
