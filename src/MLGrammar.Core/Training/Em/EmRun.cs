using MLGrammar.Training.Checkpoints;

namespace MLGrammar.Training.Em;

/// <summary>How one start ended.</summary>
/// <param name="Weights">The weights of its best pass.</param>
/// <param name="Score">Their held-out log-likelihood if there is any, or else the training one.</param>
/// <param name="Steps">Its passes.</param>
/// <param name="StopReason">A clause that can follow "because".</param>
internal sealed record EmOutcome(double[] Weights, double Score, List<TrainingStep> Steps, string StopReason);

/// <summary>Runs EM from one start until the likelihood stops rising.</summary>
internal sealed class EmRun(EmPasses passes, EmSchedule schedule, InsideOutsideOptions options, RunControl control)
{
    /// <summary>
    /// How many passes in a row may bring no progress. Near a random start EM can creep for a while before it finds
    /// any structure.
    /// </summary>
    private const int Patience = 10;

    /// <summary>A sentence that loses its parse leaves the sum. It costs this many nats, so that is no gain.</summary>
    private const double UnparsedPenalty = 1e4;

    /// <param name="weights">The weights to start from, which are overwritten.</param>
    /// <param name="start">The number of this start, from zero.</param>
    /// <param name="training">The sentences to learn from.</param>
    /// <param name="heldOut">The sentences that choose the best pass, if any.</param>
    public EmOutcome From(double[] weights, int start, Batches training, Batches? heldOut)
    {
        var state = new StartState(weights, schedule.Online);
        control.Track($"start {start}", state.Sync);
        double minGain = options.Tolerance * (heldOut ?? training).TokenWeight;
        bool keepsLastPass = heldOut is null || options.Iterations is not null;

        while (state.Steps.Count < schedule.MaxPasses && !HasStalled(state) && control.Continues())
        {
            Likelihood likelihood = Pass(state, start, training);
            Likelihood? check = heldOut is null ? null : passes.Score(state.Weights, heldOut);
            Report(state.Steps, start, likelihood, check);

            double score = Score(check ?? likelihood);
            if (score > state.BestScore || keepsLastPass)
                state.KeepAsBest(score);
            state.CountProgress(score, minGain);
        }

        state.ReleaseWorkingWeights();
        return new EmOutcome(state.BestWeights, state.BestScore, state.Steps, StopReason(state, heldOut is not null));
    }

    private static double Score(Likelihood likelihood) => likelihood.Log - (UnparsedPenalty * likelihood.Unparsed);

    private bool HasStalled(StartState state) => state.IdlePasses >= Patience && options.Iterations is null;

    private Likelihood Pass(StartState state, int start, Batches training)
    {
        int passesMade = state.Steps.Count;
        Random random = Seeds.ForPass(options, start, passesMade + 1);
        Likelihood likelihood = schedule.Online
            ? passes.Stepwise(state.Weights, state.AverageCounts, training, schedule, passesMade, random)
            : passes.Batch(state.Weights, training);

        likelihood.RequireParses();
        return likelihood;
    }

    private void Report(List<TrainingStep> steps, int start, Likelihood likelihood, Likelihood? heldOut)
    {
        int iteration = steps.Count + 1;
        steps.Add(new TrainingStep
        {
            Stage = $"start {start + 1}",
            Iteration = iteration,
            LogLikelihood = likelihood.Log,
            HeldOutLogLikelihood = heldOut?.Log,
            Completion = (start + ((double)iteration / schedule.MaxPasses)) / schedule.Restarts,
        });
        options.Progress?.Report(steps[^1]);
    }

    private string StopReason(StartState state, bool hasHeldOut)
    {
        if (control.IsStopped)
            return "it was told to";
        if (HasStalled(state))
            return $"the {(hasHeldOut ? "held-out" : "training")} likelihood stopped rising";

        return options.Iterations is null ? "that is the most it takes" : "that many were asked for";
    }

    /// <summary>All that one start carries from pass to pass, and so all that a checkpoint holds of it.</summary>
    private sealed class StartState(double[] weights, bool online)
    {
        private double _bestScore = double.NegativeInfinity;
        private double _scoreAtLastProgress = double.NegativeInfinity;
        private int _idlePasses;

        public double[] Weights { get; private set; } = weights;

        public double[] BestWeights { get; private set; } = [.. weights];

        /// <summary>Stepwise EM's running average; empty for batch EM.</summary>
        public double[] AverageCounts { get; private set; } = new double[online ? weights.Length : 0];

        public List<TrainingStep> Steps { get; } = [];

        public double BestScore => _bestScore;

        public int IdlePasses => _idlePasses;

        public void KeepAsBest(double score)
        {
            _bestScore = score;
            Weights.CopyTo(BestWeights, 0);
        }

        /// <summary>Progress is a mean gain of at least so much for each pass since the last progress.</summary>
        public void CountProgress(double score, double minGain)
        {
            _idlePasses++;
            if (score > _scoreAtLastProgress + (minGain * _idlePasses))
            {
                _scoreAtLastProgress = score;
                _idlePasses = 0;
            }
        }

        /// <summary>Later checkpoints still hold a finished start, but need only its best weights.</summary>
        public void ReleaseWorkingWeights()
        {
            Weights = [];
            AverageCounts = [];
        }

        public void Sync(State checkpoint)
        {
            Weights = checkpoint.Copy(Weights);
            BestWeights = checkpoint.Copy(BestWeights);
            AverageCounts = checkpoint.Copy(AverageCounts);
            checkpoint.Sync(ref _bestScore);
            checkpoint.Sync(ref _scoreAtLastProgress);
            checkpoint.Sync(ref _idlePasses);
            checkpoint.Sync(Steps);
        }
    }
}
