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
    /// A trial's training figure must come within so many standard errors, and this share, of the leader's held-out
    /// one. They are of different sentences, so the margin is wide.
    /// </summary>
    private const double StandardErrorsInTarget = 2;
    private const double ShareInTarget = 0.05;

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Team _team = new(options.ThreadCount);

    private TimeSpan TimeLeft =>
        options.StopToken.IsCancellationRequested ? TimeSpan.Zero : (UsableShare * options.Budget) - _clock.Elapsed;

    /// <summary>Scores the trials on one fold after another, until one is left or the time is up.</summary>
    public void Compare(Trial[] trials, Fold[] folds)
    {
        int scoredExamples = 0;
        foreach (var (index, fold) in folds.Select(Prepare).Index())
        {
            // One that has missed a fold runs no more, so that scores stay paired.
            Trial[] running = Array.FindAll(trials, trial => trial.IsRunning && trial.Scores.Count == scoredExamples);
            if (!IsWorthAnotherFold(running))
                return;

            Trial[] queue = [.. running.OrderBy(trial => Turn(trial.Candidate))];
            foreach (Trial trial in queue)
            {
                if (index == 0 && trial.Candidate.IsReserve && !NeedsReserves(running))
                    trial.ExitReason = "was not needed";
                else
                    RunOnFold(trial, fold, index, isLast: trial == queue[^1], leader: Standings.Winner(trials));
            }

            Standings.DropLosers(trials, foldsDone: index + 1);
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
        var monitor = new TrialMonitor($"{winner.Candidate.Name} won", target: null, Report, deadline);
        Attempt(winner, deadline, monitor, shared => result = Train(winner, corpus, shared, isTrial: false));
        return result;
    }

    /// <summary>The quick ones go first: they make sure of a model, and set a mark for the slow ones.</summary>
    private static int Turn(AutoCandidate candidate) => candidate switch
    {
        { IsBaseline: true } => 0,
        { IsReserve: true } => 2,
        _ => 1,
    };

    /// <summary>
    /// Not if the first choice leads, nor if a linear model does, which shows no nesting to be found.
    /// </summary>
    private static bool NeedsReserves(Trial[] running) =>
        Standings.Winner(running) is not { } leader || !(leader == running[0] || leader.Candidate.IsLinear);

    /// <summary>The model that would be saved: the candidate's, with a fallback if it may lack some sentence.</summary>
    private TrainingResult Train(Trial trial, Corpus corpus, LearnerOptions shared, bool isTrial)
    {
        TrainingResult result = trial.Candidate.Train(corpus, shared, isTrial);
        if (byTrees || trial.Candidate.IsSmooth || result.Grammar.Data.Cascade is not null)
            return result;

        trial.IsSigned |= result.Grammar.IsSigned;
        if (result.Grammar.IsSigned)
            return result;

        string note = $"A sentence that the learned rules lack gets a low score, and the label {Fallback.Label}.";
        TrainingSummary summary = result.Summary with { Notes = [.. result.Summary.Notes, note] };
        return new TrainingResult(Fallback.AddTo(result.Grammar, corpus), summary);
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

    private void RunOnFold(Trial trial, Fold fold, int foldIndex, bool isLast, Trial? leader)
    {
        if (options.StopToken.IsCancellationRequested || (leader is not null && TimeLeft <= TimeSpan.Zero))
        {
            trial.Abandon("was not tried");
            return;
        }

        TimeSpan limit = isLast && leader is null ? TimeLeft : TrialShare * TimeLeft;
        using var deadline = new Deadline(options, limit, LearningShare, stopCancels: leader is not null);
        double? target = foldIndex == 0 ? TargetFor(leader, fold) : null;
        var monitor = new TrialMonitor(trial.Candidate.Name, target, Report, deadline);
        Attempt(trial, deadline, monitor, shared =>
        {
            TrainingResult result = Train(trial, fold.Training, shared, isTrial: true);
            trial.UnscoredModel = result;
            trial.WasCutShort |= shared.StopToken.IsCancellationRequested;

            var scorer = new FoldScorer(fold, byTrees, _team, options);
            double[] scores = scorer.Score(result.Grammar, shared.CancellationToken);
            trial.Scores.AddRange(scores.Zip(fold.HeldOut.Examples, (score, example) => (score, example.Occurrences)));
            trial.Model ??= result;
            trial.UnscoredModel = null;
        });

        string standing = AutoReport.Standing(trial, byTrees);
        Report(new TrainingStep { Stage = $"{trial.Candidate.Name}, fold {foldIndex + 1}: {standing}" });
    }

    /// <summary>The training log-likelihood that a trial must be able to reach.</summary>
    private double? TargetFor(Trial? leader, Fold fold) =>
        byTrees ? null : leader?.LowerBound(StandardErrorsInTarget) * (1 + ShareInTarget) * fold.Training.Weight;

    /// <summary>Passes a step on, with the share of the budget that is spent.</summary>
    private void Report(TrainingStep step) =>
        options.Progress?.Report(step with { Completion = Math.Min(1, _clock.Elapsed / options.Budget) });

    /// <summary>Does some work for a trial, and records its time and why it failed, if it did.</summary>
    private void Attempt(Trial trial, Deadline deadline, TrialMonitor monitor, Action<LearnerOptions> work)
    {
        options.CancellationToken.ThrowIfCancellationRequested();
        TimeSpan began = _clock.Elapsed;
        try
        {
            work(options with
            {
                CancellationToken = deadline.CancellationToken,
                StopToken = deadline.StopToken,
                Progress = monitor,
            });
        }
        catch (OperationCanceledException) when (!options.CancellationToken.IsCancellationRequested)
        {
            trial.Abandon(monitor.GaveUp ? "was dropped early: it could not catch up" : "ran out of time");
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
}
