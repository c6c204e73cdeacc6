namespace MLGrammar.Training.Em;

/// <summary>How one start ended. Its score is the held-out log-likelihood if there is any, or else the training one.</summary>
internal sealed record EmOutcome(double[] Weights, double Score, List<TrainingStep> Steps, string StopReason);

/// <summary>Runs EM from a start until the likelihood stops rising.</summary>
internal sealed class EmRun(EmPasses passes, EmSchedule schedule, Corpus training, Corpus? heldOut, InsideOutsideOptions options, RunControl control)
{
    /// <summary>How many passes in a row may bring no progress. Near a random start EM can creep for a while before it finds any structure.</summary>
    private const int Patience = 10;

    private readonly Batches _training = new(training, passes.Plan);
    private readonly Batches? _heldOut = heldOut is null ? null : new(heldOut, passes.Plan);

    public EmOutcome From(double[] weights, int start)
    {
        var steps = new List<TrainingStep>();
        double[] best = [.. weights], average = new double[schedule.Online ? weights.Length : 0];
        double minGain = options.Tolerance * (heldOut ?? training).TokenWeight, bestScore = double.NegativeInfinity, lastProgress = bestScore;
        int idle = 0;
        control.Track($"start {start}", state =>
        {
            (weights, best, average) = (state.Copy(weights), state.Copy(best), state.Copy(average));
            state.Sync(ref bestScore);
            state.Sync(ref lastProgress);
            state.Sync(ref idle);
            state.Sync(steps);
        });
        bool HasStalled() => idle >= Patience && options.Iterations is null;
        for (int iteration = steps.Count + 1; iteration <= schedule.MaxPasses && !HasStalled() && control.Continues(); iteration++)
        {
            Likelihood likelihood = schedule.Online ? passes.Stepwise(weights, average, _training, schedule, iteration - 1, Seeds.ForPass(options, start, iteration)) : passes.Batch(weights, _training);
            InsideOutsideLearner.RequireParses(likelihood);
            Likelihood? check = _heldOut is null ? null : passes.Score(weights, _heldOut);
            steps.Add(new()
            {
                Stage = $"start {start + 1}",
                Iteration = iteration,
                LogLikelihood = likelihood.Log,
                HeldOutLogLikelihood = check?.Log,
                Completion = (start + ((double)iteration / schedule.MaxPasses)) / schedule.Restarts,
            });
            options.Progress?.Report(steps[^1]);

            double score = Score(check ?? likelihood);
            if (score > bestScore || _heldOut is null || options.Iterations is not null)
            {
                bestScore = score;
                weights.CopyTo(best, 0);
            }

            (lastProgress, idle) = score > lastProgress + (minGain * (idle + 1)) ? (score, 0) : (lastProgress, idle + 1);
        }

        (weights, average) = ([], []);
        return new(best, bestScore, steps, control.IsStopped ? "it was told to"
            : HasStalled() ? $"the {(heldOut is null ? "training" : "held-out")} likelihood stopped rising"
            : options.Iterations is null ? "that is the most it takes" : "that many were asked for");
    }

    /// <summary>A sentence that loses its parse leaves the sum, which must not look like a gain.</summary>
    private static double Score(Likelihood likelihood) => likelihood.Log - (1e4 * likelihood.Unparsed);
}
