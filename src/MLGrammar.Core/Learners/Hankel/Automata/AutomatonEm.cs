using MLGrammar.Corpora;
using static System.FormattableString;

namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>
/// Refines spectral automata by EM, and chooses among them by held-out likelihood. The result is a distribution under
/// which every string of its words is possible.
/// </summary>
/// <remarks>Its effort is set by counts of tokens and multiplications, never by a clock.</remarks>
internal sealed class AutomatonEm
{
    /// <summary>A smaller sample cannot spare any sentences, so choices are made on the training sentences.</summary>
    private const int MinSizeForHoldOut = 10;

    /// <summary>The search reads about this many tokens of distinct sentences. The last passes read all.</summary>
    private const double MaxSearchTokens = 60_000;

    /// <summary>The search ends when so many numbers of states in a row have not helped.</summary>
    private const int Patience = 3;

    /// <summary>Scores within this share of each other count as equal, so the gain does not pay for states.</summary>
    private const double MinGain = 3e-4;

    /// <summary>A run ends when its passes gain less than this share of the training log-likelihood each.</summary>
    private const double Tolerance = 4e-5;

    /// <summary>With nothing held out, no sign of overfitting can end a run, so it goes on to the maximum.</summary>
    private const double TrainingTolerance = 1e-13;

    /// <summary>A run's tokens × states² × passes stay under this, within the bounds on its passes.</summary>
    private const double MultiplicationBudget = 2e9;
    private const int MinPasses = 3;
    private const int MaxPasses = 100;

    /// <summary>EM can creep before it finds a use for a state, so it is judged on so many passes.</summary>
    private const int Window = 10;

    /// <summary>The share of a start's counts that is imagined, so that EM can leave the clusters.</summary>
    private const double StartPriorShare = 0.02;

    /// <summary>The prior where no held-out data can show that more is needed. It only keeps scores finite.</summary>
    private const double MinPriorCount = 1e-12;

    /// <summary>
    /// A spectral start displaces the split one only if its held-out score leads by this share. Less is mostly the luck
    /// of a few long sentences, and would throw away what earlier splits have learned of the common ones.
    /// </summary>
    private const double MinSpectralLead = 0.01;

    /// <summary>With at most 200 states, this drops under 2% of α even in a tiny sample.</summary>
    private const double MaxBeam = 1e-4;

    private static readonly double[] PriorCounts = [0.1, 0.3, 1, 3, 10, 30, 100, 300, 1_000];
    private static readonly int[] StateCounts = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];

    private readonly SpectralRun _run;
    private readonly Corpus? _heldOut;
    private double _priorCount = MinPriorCount;

    public AutomatonEm(SpectralRun run, Corpus? validation)
    {
        _run = run;
        Training = Pieces.Sample(run.All, MaxSearchTokens, run.Random);
        if (validation is not null)
        {
            _heldOut = Pieces.Sample(run.Readable(validation), MaxSearchTokens, run.Random);
        }
        else if (Training.SampleSize >= MinSizeForHoldOut)
        {
            var (kept, heldOut) = Training.Split(run.Options.HeldOutFraction, run.Random);
            if (kept.Weight > 0 && heldOut.Weight > 0)
            {
                Training = kept;
                _heldOut = heldOut;
            }
        }

        if (_heldOut is not null)
            _priorCount = 1;
    }

    /// <summary>The sentences from which the candidates are estimated.</summary>
    public Corpus Training { get; }

    private bool IsStopped => _run.Options.StopToken.IsCancellationRequested;

    /// <summary>The best automaton, trained at last on all the data, and the estimate from which it started.</summary>
    public (ProbabilisticAutomaton Model, AutomatonBlocks Origin) Refine(AutomatonBlocks[] estimates)
    {
        Fit best = Search(estimates);
        string judges = _heldOut is null
            ? "the training sentences"
            : Invariant($"{_heldOut.Weight:G6} held-out sentences");
        _run.Notes.Add($"Choices were made on {judges}, and EM refined the automaton.");
        if (IsStopped)
            _run.Warnings.Add("Training was stopped early, and the model is the best so far.");
        return (LearnFromEverything(best), best.Origin);
    }

    private static int AffordablePasses(Corpus corpus, int states)
    {
        double tokens = corpus.Examples.Sum(example => (double)example.Length);
        return (int)Math.Clamp(MultiplicationBudget / (tokens * states * states), MinPasses, MaxPasses);
    }

    private static bool IsClearlyAbove(double score, double other) => score > other + (MinGain * Math.Abs(other));

    /// <summary>Adds states until they stop helping, or until there are as many as were asked for.</summary>
    private Fit Search(AutomatonBlocks[] estimates)
    {
        int[] stateCounts = StatesToTry(estimates.Max(estimate => estimate.Factors.Rank));
        Fit? best = null;
        Fit? latest = null;
        int failures = 0;
        foreach (var (index, states) in stateCounts.Index())
        {
            latest = Grow(latest, estimates, states);
            _run.Completion = (index + 1.0) / (stateCounts.Length + 1);
            bool improves = best is null || _run.Options.States is not null || IsClearlyAbove(latest.Score, best.Score);
            best = improves ? latest : best;
            failures = improves ? 0 : failures + 1;
            if (failures == Patience || IsStopped)
                break;
        }

        return best!;
    }

    private int[] StatesToTry(int rank)
    {
        if (rank == 0)
        {
            throw new UnsuitableDataException(
                "The Hankel matrix is zero: no training sentence is made of the basis's strings. Use a larger basis.");
        }

        int maxStates = Math.Min(rank, _run.Options.States ?? StateCounts[^1]);
        return [.. StateCounts.Where(states => states < maxStates), maxStates];
    }

    /// <summary>
    /// The better of two runs. The spectral estimate sees the states that differ most, wherever they are. Splitting a
    /// smaller automaton finds the slight differences between frequent states, which are under the SVD's noise.
    /// </summary>
    private Fit Grow(Fit? smaller, AutomatonBlocks[] estimates, int states)
    {
        Fit spectral = Converge(BestStart(estimates, states));
        if (smaller is null)
            return spectral;

        ProbabilisticAutomaton start = StateSplits.Count(smaller.Counts, states).Estimate(_priorCount);
        Fit split = Converge(Pass(start, smaller.Origin, iteration: 1));
        double minLead = _heldOut is null ? 0 : MinSpectralLead * Math.Abs(split.Score);
        return spectral.Score > split.Score + minLead ? spectral : split;
    }

    private Fit BestStart(AutomatonBlocks[] estimates, int states)
    {
        double priorCount = StartPriorShare * Training.TokenCount / states;
        IEnumerable<Fit> starts =
            from estimate in estimates
            where estimate.Factors.Rank >= states
            let counts = StateClusters.Count(estimate, states, Training, _run.Random)
            select Pass(counts.Estimate(priorCount), estimate, iteration: 1);
        return starts.MaxBy(start => start.Score)!;
    }

    /// <summary>Runs EM until it stalls or overfits, and returns the last pass that is as good as any.</summary>
    private Fit Converge(Fit fit)
    {
        Fit kept = fit;
        double peak = fit.Score;
        int keptPass = 1;
        List<double> likelihoods = [fit.LogLikelihood];
        int passes = AffordablePasses(Training, fit.Model.States);
        for (int pass = 2; pass <= passes && pass - keptPass <= Window && !IsStopped; pass++)
        {
            fit = Pass(fit.Model, fit.Origin, pass);
            peak = Math.Max(peak, fit.Score);
            if (!IsClearlyAbove(peak, fit.Score))
            {
                kept = fit;
                keptPass = pass;
            }

            likelihoods.Add(fit.LogLikelihood);
            if (HasStalled(likelihoods))
                break;
        }

        return _heldOut is null ? kept : WithBestPrior(kept);
    }

    private bool HasStalled(List<double> likelihoods)
    {
        double tolerance = _heldOut is null ? TrainingTolerance : Tolerance;
        double minGain = Window * tolerance * Math.Abs(likelihoods[^1]);
        return likelihoods.Count > Window && likelihoods[^1] <= likelihoods[^(Window + 1)] + minGain;
    }

    private Fit Pass(ProbabilisticAutomaton model, AutomatonBlocks origin, int iteration)
    {
        var (counts, logLikelihood) = Engine(model).Count(Training);
        ProbabilisticAutomaton next = counts.Estimate(_priorCount);
        var fit = new Fit(next, counts, origin, _priorCount, logLikelihood, Score(next));
        _run.Report(new TrainingStep
        {
            Stage = $"EM from rank {model.States}",
            Iteration = iteration,
            LogLikelihood = logLikelihood,
            HeldOutLogLikelihood = _heldOut is null ? null : fit.Score,
        });
        return fit;
    }

    /// <summary>The next run begins with the prior that did best in this one.</summary>
    private Fit WithBestPrior(Fit fit)
    {
        Fit best = PriorCounts.Select(count => WithPrior(fit, count)).MaxBy(other => other.Score)!;
        _priorCount = best.PriorCount;
        return best;
    }

    private Fit WithPrior(Fit fit, double priorCount)
    {
        ProbabilisticAutomaton model = fit.Counts.Estimate(priorCount);
        return fit with { Model = model, PriorCount = priorCount, Score = Score(model) };
    }

    private double Score(ProbabilisticAutomaton model) => Engine(model).LogLikelihood(_heldOut ?? Training);

    private ProbabilisticAutomaton LearnFromEverything(Fit best)
    {
        ProbabilisticAutomaton model = best.Model;
        int passes = IsStopped ? 1 : MinPasses;
        for (int pass = 1; pass <= passes; pass++)
        {
            var (counts, logLikelihood) = new ForwardBackward(model, _run.Options.CancellationToken).Count(_run.All);
            model = counts.Estimate(best.PriorCount);
            _run.Report(new TrainingStep { Stage = "all the data", Iteration = pass, LogLikelihood = logLikelihood });
        }

        return model;
    }

    /// <summary>The search drops the paths that are rarer than any token of its sample.</summary>
    private ForwardBackward Engine(ProbabilisticAutomaton model) =>
        new(model, _run.Options.CancellationToken, beam: Math.Min(MaxBeam, 1 / Training.TokenCount));

    /// <summary>
    /// An automaton, how it was estimated, the training log-likelihood at which it was counted, and its own
    /// log-likelihood on the sentences that choose.
    /// </summary>
    private sealed record Fit(
        ProbabilisticAutomaton Model,
        ProbabilisticAutomaton Counts,
        AutomatonBlocks Origin,
        double PriorCount,
        double LogLikelihood,
        double Score);
}
