using System.Diagnostics;
using MLGrammar.Execution;

namespace MLGrammar.Learners.Auto;

/// <summary>Runs candidates on folds against a deadline, and drops those that fall clearly behind.</summary>
internal sealed class Race(AutoOptions options, bool byTrees)
{
    /// <summary>A trial may take this share of the time left, so that the winner has as long again to learn from all the data.</summary>
    private const double TrialShare = 0.4;

    /// <summary>A learner takes a moment to notice that it is cancelled.</summary>
    private const double UsableShare = 0.95;

    /// <summary>After this share of its time a learner is asked for its best so far. The rest is for its last pass and for scoring.</summary>
    private const double LearningShare = 0.7;

    private const double ErrorsToWin = 1, ErrorsToDrop = 3;

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Team _team = new(options.ThreadCount);

    private TimeSpan Left => options.StopToken.IsCancellationRequested ? TimeSpan.Zero : (UsableShare * options.Budget) - _clock.Elapsed;

    /// <summary>The first entrant whom the best does not clearly beat; null if none has finished.</summary>
    public static Entrant? Winner(Entrant[] entrants)
    {
        Entrant[] finished = Array.FindAll(entrants, entrant => entrant.Exit is null && entrant.Scores.Count > 0);
        Entrant? best = finished.FirstOrDefault(entrant => !finished.Any(rival => rival.Beats(entrant, 0))) ?? finished.FirstOrDefault();
        return finished.FirstOrDefault(entrant => !best!.Beats(entrant, ErrorsToWin));
    }

    public void Run(Entrant[] entrants, Fold[] folds)
    {
        int scored = 0;
        foreach (Fold fold in folds.Select(fold => byTrees ? fold with { Training = fold.Training.Compact() } : Folds.WithOneUnknownWord(fold)))
        {
            // One that has missed a fold runs no more, so that scores stay paired.
            Entrant[] running = Array.FindAll(entrants, entrant => entrant.Exit is null && entrant.Scores.Count == scored);
            scored += fold.HeldOut.Examples.Count;
            if (running.Any(entrant => entrant.Scores.Count > 0) && (running.Length == 1 || 3 * running.Sum(entrant => entrant.Pace.TotalSeconds) > Left.TotalSeconds))
                return;
            var judge = new Judge(fold, byTrees, _team, options.MaximumLength);
            foreach (Entrant entrant in running)
            {
                if (options.StopToken.IsCancellationRequested)
                {
                    entrant.Exit = entrant.Model is null ? "was not tried" : null;
                    continue;
                }

                bool isLastHope = entrant == running[^1] && Winner(entrants) is null;
                Attempt(entrant, isLastHope ? Left : TrialShare * Left, hasFallback: Winner(entrants) is not null, LearningShare, shared =>
                {
                    TrainingResult result = entrant.Unscored = entrant.Candidate.Train(fold.Training, shared);
                    entrant.WasHurried |= shared.StopToken.IsCancellationRequested;
                    entrant.Scores.AddRange(judge.Score(result.Grammar, shared.CancellationToken).Zip(fold.HeldOut.Examples, (score, example) => (score, example.Occurrences)));
                    (entrant.Model, entrant.Unscored) = (entrant.Model ?? result, null);
                });
            }

            foreach (Entrant entrant in running.Where(entrant => entrant.Exit is null && running.Any(rival => rival.Exit is null && rival.Beats(entrant, ErrorsToDrop))))
                (entrant.Exit, entrant.Model) = ("lost", null);
        }
    }

    /// <summary>Null if the time does not suffice. A model cut short must not replace a trial's that was not.</summary>
    public TrainingResult? Finish(Entrant winner, Corpus corpus)
    {
        TrainingResult? result = null;
        if (winner.Pace < Left)
            Attempt(winner, Left, hasFallback: true, winner.WasHurried ? LearningShare : 1, shared => result = winner.Candidate.Train(corpus, shared));
        return result;
    }

    /// <summary>A failure puts an entrant out, unless it has a model from an earlier fold. A stop ends the attempt at once only if another model can serve.</summary>
    private void Attempt(Entrant entrant, TimeSpan limit, bool hasFallback, double learningShare, Action<LearnerOptions> work)
    {
        options.CancellationToken.ThrowIfCancellationRequested();
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(options.CancellationToken, hasFallback ? options.StopToken : default);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(options.StopToken);

        // A timer would wait for a pool thread, and training may keep them all busy.
        using var finished = new ManualResetEventSlim();
        bool Outlasts(double share) => !finished.Wait(TimeSpan.FromMilliseconds(Math.Clamp(share * limit.TotalMilliseconds, 0, int.MaxValue)));
        var alarm = new Thread(() =>
        {
            if (!Outlasts(learningShare))
                return;
            if (learningShare < 1)
                stop.Cancel();
            if (Outlasts(1 - learningShare))
                deadline.Cancel();
        });
        TimeSpan began = _clock.Elapsed;
        alarm.Start();
        try
        {
            work(options with { CancellationToken = deadline.Token, StopToken = stop.Token, Progress = new Relay(entrant.Candidate.Name, _clock, options) });
        }
        catch (OperationCanceledException) when (!options.CancellationToken.IsCancellationRequested)
        {
            entrant.Exit = entrant.Model is null ? "ran out of time" : null;
        }
        catch (ArgumentException refusal)
        {
            entrant.Exit = entrant.Model is null ? $"refused the data: {refusal.Message.TrimEnd('.')}" : null;
        }
        finally
        {
            finished.Set();
            alarm.Join();
            entrant.Spent += entrant.Pace = _clock.Elapsed - began;
        }
    }

    private sealed class Relay(string name, Stopwatch clock, AutoOptions options) : IProgress<TrainingStep>
    {
        public void Report(TrainingStep value) => options.Progress?.Report(value with { Stage = $"{name}: {value.Stage}", Completion = Math.Min(1, clock.Elapsed / options.Budget) });
    }
}
