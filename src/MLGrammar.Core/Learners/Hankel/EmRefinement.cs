using MLGrammar.Engines.Full.Planning;
using MLGrammar.Training.Em;
using static System.FormattableString;

namespace MLGrammar.Learners.Hankel;

/// <summary>A PCFG that EM trained, and the spectral grammar from which it started.</summary>
internal sealed record RefinedGrammar(Grammar Pcfg, Candidate Origin);

/// <summary>
/// Runs EM from the best spectral grammars. It learns from sentences of every length, and its result is a true
/// distribution.
/// </summary>
internal sealed class EmRefinement(SpectralRun run)
{
    /// <summary>More starts guard better against a local optimum, and each costs a run of EM.</summary>
    private const int MaxStarts = 3;

    /// <summary>The share of training that is reported for the starts.</summary>
    private const double EmCompletion = 0.2;

    /// <summary>The multiplications that the inside passes of one run may take.</summary>
    private const double MultiplicationBudget = 1e10;

    /// <summary>A run that can afford this many passes is left to stop by itself.</summary>
    private const int AmplePasses = 300;

    /// <summary>A start gets this many passes whatever they cost.</summary>
    private const int MinPasses = 10;

    /// <summary>From this many distinct sentences, a run that is short of passes updates within each.</summary>
    private const int MinSentencesForOnline = 1_000;

    /// <summary>A few long sentences can cost more than all the rest, so they wait for the last passes.</summary>
    private const int MaxEarlyLength = 30;

    // The winner then gets these many passes over all the data, as the budget allows.
    private const int MinLastPasses = 2;
    private const int MaxLastPasses = 20;

    // Smoothing follows the ratio of words to tokens, so that a sparse sample gets more, within these bounds.
    private const double SmoothingScale = 0.25;
    private const double MinSmoothing = 1e-6;
    private const double MaxSmoothing = 0.01;

    private readonly InsideOutsideOptions _emOptions = EmOptionsFor(run);

    /// <summary>Returns null if no start ends better than the best spectral grammar.</summary>
    public RefinedGrammar? Refine(IEnumerable<Candidate> candidates)
    {
        Corpus earlyData = EarlyData();
        Candidate[] origins =
        [
            .. candidates
                .Where(candidate => candidate.Trial.HasModel)
                .OrderByDescending(candidate => candidate.Trial.Score)
                .Take(MaxStarts),
        ];

        RefinedGrammar? best = TrainFromEach(origins, earlyData);
        if (best is null || !IsWorthKeeping(best.Pcfg, spectral: origins[0].ToGrammar()))
            return null;

        return earlyData == run.All ? best : best with { Pcfg = TrainOnAllData(best.Pcfg) };
    }

    private static InsideOutsideOptions EmOptionsFor(SpectralRun run) => new()
    {
        Seed = run.Options.Seed,
        Threads = run.Options.Threads,
        MaximumLength = run.Options.MaximumLength,
        CancellationToken = run.Options.CancellationToken,
        Progress = new ProgressRelay(run),
        Smoothing = Math.Clamp(SmoothingScale * run.All.Words.Count / run.All.TokenCount, MinSmoothing, MaxSmoothing),
    };

    private static int AffordablePasses(Grammar grammar, Corpus corpus)
    {
        double costPerPass = corpus.Examples.Sum(example => ChartPlan.Of(grammar.Table).Cost(example.Length));
        return (int)Math.Min(AmplePasses, MultiplicationBudget / costPerPass);
    }

    private Corpus EarlyData()
    {
        Corpus shorter = run.Training.Where(example => example.Length <= MaxEarlyLength);
        return shorter.Examples.Count > 0 ? shorter : run.Training;
    }

    private RefinedGrammar? TrainFromEach(Candidate[] origins, Corpus corpus)
    {
        RefinedGrammar? best = null;
        RankTrial bestTrial = RankTrial.None;
        foreach (var (index, origin) in origins.Index())
        {
            run.Completion = HankelSearch.FinalCompletion + (EmCompletion * index / origins.Length);
            int states = origin.Trial.States;
            Grammar start = NearestPcfg.Of(origin.Blocks, states, run.All.Words, run.Random);
            Grammar trained = TrainWithinBudget(start, corpus);

            var trial = new RankTrial(states, run.Score(trained, $"EM from rank {states}"));
            if (trial.Beats(bestTrial))
            {
                best = new RefinedGrammar(trained, origin);
                bestTrial = trial;
            }
        }

        return best;
    }

    private Grammar TrainWithinBudget(Grammar start, Corpus corpus)
    {
        int affordable = AffordablePasses(start, corpus);
        bool isShortOfPasses = affordable < AmplePasses;
        InsideOutsideOptions options = _emOptions with
        {
            InitialGrammar = start,
            Iterations = isShortOfPasses ? Math.Max(MinPasses, affordable) : null,
            Online = isShortOfPasses && corpus.Examples.Count >= MinSentencesForOnline,
        };
        return EmTraining.Run(corpus, options, validation: null).Grammar;
    }

    private Grammar TrainOnAllData(Grammar start)
    {
        int passes = Math.Clamp(AffordablePasses(start, run.All), MinLastPasses, MaxLastPasses);
        InsideOutsideOptions options = _emOptions with { InitialGrammar = start, Iterations = passes };
        return EmTraining.Run(run.All, options, validation: null).Grammar;
    }

    /// <summary>Decides between EM's grammar and the spectral one, and notes why.</summary>
    private bool IsWorthKeeping(Grammar pcfg, Grammar spectral)
    {
        double gain = run.Advantage(pcfg, spectral);
        bool scoresWorse = gain < 0;

        // The score has a floor, on which a grammar that parses nothing can beat a poor one that parses everything.
        if (scoresWorse && run.CheckCoverage(spectral).IsFair)
        {
            run.Notes.Add("EM did not improve on the spectral grammar.");
            return false;
        }

        run.Notes.Add(scoresWorse
            ? "EM's grammar was kept, as the spectral one misses many sentences."
            : Invariant($"EM raised the score by {gain:F1} nats."));
        return true;
    }

    /// <summary>Reports EM's steps as steps of the whole run.</summary>
    private sealed class ProgressRelay(SpectralRun run) : IProgress<TrainingStep>
    {
        public void Report(TrainingStep value) => run.Report(value with { Stage = "EM" });
    }
}
