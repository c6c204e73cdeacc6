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

    /// <summary>A smaller relative gain does not pay for more states.</summary>
    private const double MinGain = 1e-3;

    /// <summary>A run ends when a pass gains less than this share of the log-likelihood.</summary>
    private const double Tolerance = 1e-4;

    /// <summary>With nothing held out, no sign of overfitting can end a run, so it goes on to the maximum.</summary>
    private const double TrainingTolerance = 1e-13;

    /// <summary>A run's tokens × states² × passes stay under this, within the bounds on its passes.</summary>
    private const double MultiplicationBudget = 2e9;
    private const int MinPasses = 3;
    private const int MaxPasses = 100;

    /// <summary>Near its start EM can creep for a while, so a run makes so many passes before it may stall.</summary>
    private const int WarmUpPasses = 8;

    /// <summary>The share of a start's counts that is imagined, so that EM can leave the clusters.</summary>
    private const double StartPriorShare = 0.02;

    /// <summary>The prior where no held-out data can show that more is needed. It only keeps scores finite.</summary>
    private const double MinPriorCount = 1e-12;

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
        int[] stateCounts = StatesToTry(estimates.Max(estimate => estimate.Factors.Rank));
        Fit? best = null;
        int failures = 0;
        foreach (var (index, states) in stateCounts.Index())
        {
            _run.Completion = (double)index / (stateCounts.Length + 1);
            Fit fit = Converge(BestStart(estimates, states));
            bool improves = best is null || fit.Score > best.Score + (MinGain * Math.Abs(best.Score));
            best = improves ? fit : best;
            failures = improves ? 0 : failures + 1;
            if (failures == Patience || IsStopped)
                break;
        }

        _run.Completion = (double)stateCounts.Length / (stateCounts.Length + 1);
        string judges = _heldOut is null
            ? "the training sentences"
            : Invariant($"{_heldOut.Weight:G6} held-out sentences");
        _run.Notes.Add($"Choices were made on {judges}, and EM refined the automaton.");
        if (IsStopped)
            _run.Warnings.Add("Training was stopped early, and the model is the best so far.");
        return (LearnFromEverything(best!), best!.Origin);
    }

    private static int AffordablePasses(Corpus corpus, int states)
    {
        double tokens = corpus.Examples.Sum(example => (double)example.Length);
        return (int)Math.Clamp(MultiplicationBudget / (tokens * states * states), MinPasses, MaxPasses);
    }

    private int[] StatesToTry(int rank)
    {
        if (rank == 0)
        {
            throw new UnsuitableDataException(
                "The Hankel matrix is zero: no training sentence is made of the basis's strings. Use a larger basis.");
        }

        int[] wanted = _run.Options.States is { } given ? [given] : StateCounts;
        return [.. wanted.Select(states => Math.Min(states, rank)).Distinct()];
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

    private Fit Converge(Fit fit)
    {
        Fit best = fit;
        double tolerance = _heldOut is null ? TrainingTolerance : Tolerance;
        int passes = AffordablePasses(Training, fit.Model.States);
        for (int pass = 2; pass <= passes && !IsStopped; pass++)
        {
            double before = fit.Score;
            fit = Pass(fit.Model, fit.Origin, pass);
            best = fit.Score >= best.Score ? fit : best;
            if (pass >= WarmUpPasses && fit.Score <= before + (tolerance * Math.Abs(before)))
                break;
        }

        return _heldOut is null ? best : WithBestPrior(best);
    }

    private Fit Pass(ProbabilisticAutomaton model, AutomatonBlocks origin, int iteration)
    {
        var (counts, logLikelihood) = Engine(model).Count(Training);
        Fit fit = Estimate(counts, origin, _priorCount);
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
        Fit best = PriorCounts.Select(count => Estimate(fit.Counts, fit.Origin, count)).MaxBy(other => other.Score)!;
        _priorCount = best.PriorCount;
        return best;
    }

    private Fit Estimate(ProbabilisticAutomaton counts, AutomatonBlocks origin, double priorCount)
    {
        ProbabilisticAutomaton model = counts.Estimate(priorCount);
        return new Fit(model, counts, origin, priorCount, Engine(model).LogLikelihood(_heldOut ?? Training));
    }

    private ProbabilisticAutomaton LearnFromEverything(Fit best)
    {
        ProbabilisticAutomaton model = best.Model;
        int passes = IsStopped ? 1 : MinPasses;
        for (int pass = 1; pass <= passes; pass++)
        {
            var (counts, logLikelihood) = Engine(model).Count(_run.All);
            model = counts.Estimate(best.PriorCount);
            _run.Report(new TrainingStep { Stage = "all the data", Iteration = pass, LogLikelihood = logLikelihood });
        }

        return model;
    }

    private ForwardBackward Engine(ProbabilisticAutomaton model) => new(model, _run.Options.CancellationToken);

    /// <summary>An automaton, how it was estimated, and its log-likelihood on the sentences that choose.</summary>
    private sealed record Fit(
        ProbabilisticAutomaton Model,
        ProbabilisticAutomaton Counts,
        AutomatonBlocks Origin,
        double PriorCount,
        double Score);
}
