namespace MLGrammar.Learning.InsideOutside;

/// <summary>How one start ended. Its score is the held-out log-likelihood if there is any, or else the training one.</summary>
internal sealed record EmOutcome(double[] Weights, double Score, List<TrainingStep> Steps, string StopReason);

/// <summary>Runs EM from a start until the likelihood stops rising.</summary>
internal sealed class EmRun(EmPasses passes, EmSchedule schedule, Corpus training, Corpus? heldOut, InsideOutsideOptions options)
{
    /// <summary>How many passes in a row may bring no progress. Near a random start EM can creep for a while before it finds any structure.</summary>
    private const int Patience = 10;

    private readonly Example[][] _training = Batches.Of(training.Examples, passes.Plan);
    private readonly Example[][]? _heldOut = heldOut is null ? null : Batches.Of(heldOut.Examples, passes.Plan);

    public EmOutcome From(double[] weights, int start, Random random)
    {
        Func<double[], Likelihood> pass = schedule.Online ? passes.Stepwise(_training, schedule, random) : current => passes.Batch(current, _training);
        var steps = new List<TrainingStep>();
        double[] best = [.. weights];
        double leastGain = options.Tolerance * (heldOut ?? training).TokenWeight, bestScore = double.NegativeInfinity, lastProgress = bestScore;
        for (int iteration = 1, idle = 0; iteration <= schedule.MostPasses; iteration++)
        {
            Likelihood likelihood = pass(weights);
            InsideOutsideLearner.RequireParses(likelihood);
            Likelihood? check = _heldOut is null ? null : passes.Score(weights, _heldOut);
            steps.Add(new()
            {
                Stage = $"start {start + 1}",
                Iteration = iteration,
                LogLikelihood = likelihood.Log,
                HeldOutLogLikelihood = check?.Log,
                Completion = (start + ((double)iteration / schedule.MostPasses)) / schedule.Restarts,
            });
            options.Progress?.Report(steps[^1]);

            double score = Score(check ?? likelihood);
            if (score > bestScore || _heldOut is null || options.Iterations is not null)
            {
                bestScore = score;
                weights.CopyTo(best, 0);
            }

            (lastProgress, idle) = score > lastProgress + (leastGain * (idle + 1)) ? (score, 0) : (lastProgress, idle + 1);
            if (idle >= Patience && options.Iterations is null)
                return new(best, bestScore, steps, $"the {(heldOut is null ? "training" : "held-out")} likelihood stopped rising");
        }

        return new(best, bestScore, steps, options.Iterations is null ? "that is the most it takes" : "that many were asked for");
    }

    /// <summary>A sentence that loses its parse leaves the sum, which must not look like a gain.</summary>
    private static double Score(Likelihood likelihood) => likelihood.Log - (1e4 * likelihood.Unparsed);
}
