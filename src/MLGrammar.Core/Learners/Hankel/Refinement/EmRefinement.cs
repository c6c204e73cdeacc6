using MLGrammar.Training.Em;
using static System.FormattableString;

namespace MLGrammar.Learners.Hankel.Refinement;

/// <summary>A PCFG that EM trained, its states, and the spectral grammar from which it started.</summary>
internal sealed record RefinedGrammar(Grammar Pcfg, int States, Candidate Origin);

/// <summary>
/// Runs EM from spectral grammars of several ranks, simplifies the most promising result, and chooses. It learns
/// from sentences of every length, and its result is a true distribution.
/// </summary>
internal sealed class EmRefinement(SpectralRun run)
{
    /// <summary>EM starts from this many of the best spectral grammars, and from all that are smaller.</summary>
    private const int BestStarts = 3;

    /// <summary>EM needs spare states. If no spectral start has this many, a random one does.</summary>
    private const int AmpleStates = 10;

    // Sentences are parsed up to the length that takes in this share of the sample, within these bounds.
    private const double ParsedShare = 0.9;
    private const int MinParsedLength = 20;
    private const int MaxParsedLength = 30;

    /// <summary>The many ways to remove a state are screened on this share, which is far cheaper.</summary>
    private const double ScreenedShare = 0.75;

    /// <summary>The share of training that is reported for the starts.</summary>
    private const double EmCompletion = 0.2;

    /// <summary>The spectral grammar was the best of some 150 on the validation data, which is worth ln 150.</summary>
    private const double SelectionAdvantage = 5;

    /// <summary>
    /// By how many nats a grammar must win on the held-out sentences to displace the most parsimonious. A rival beats
    /// the true distribution by ln 1,000 in at most one sample of 1,000.
    /// </summary>
    private const double ClearLead = 7;

    // The winner gets these many passes over all the data, as the budget allows.
    private const int MinLastPasses = 2;
    private const int MaxLastPasses = 5;

    // Smoothing follows the ratio of words to tokens, so that a sparse sample gets more, within these bounds.
    private const double SmoothingScale = 0.25;
    private const double MinSmoothing = 1e-6;
    private const double MaxSmoothing = 0.01;

    private readonly InsideOutsideOptions _emOptions = EmOptionsFor(run);
    private readonly Parsimony _parsimony = new(run.Training);

    /// <summary>Returns null if no start ends better than the best spectral grammar.</summary>
    /// <param name="candidates">The spectral grammars.</param>
    /// <param name="observations">How many strings' frequencies they were fitted to.</param>
    public RefinedGrammar? Refine(IEnumerable<Candidate> candidates, int observations)
    {
        Candidate[] ranked =
        [
            .. candidates
                .Where(candidate => candidate.Trial.HasModel)
                .OrderByDescending(candidate => candidate.Trial.Score),
        ];
        if (ranked.Length == 0)
            return null;

        List<Finalist> finalists = TrainFromEach(Origins(ranked));
        AddSimplified(finalists);
        Finalist best = Choose(finalists);
        Grammar pcfg = TrainOnAllData(best.Fit);
        run.Notes.Add($"EM's best start was {best.StartName}.");

        double spareParameters = SignedParameters(ranked[0], observations) - _parsimony.Parameters(best.Fit);
        double handicap = _parsimony.Unit * (run.HasValidation ? SelectionAdvantage : Math.Max(0, spareParameters));
        bool isKept = IsWorthKeeping(pcfg, ranked[0].ToGrammar(), handicap);
        return isKept ? new RefinedGrammar(pcfg, best.Fit.Counts.States, best.Origin) : null;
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

    /// <summary>
    /// A spectral grammar spends states on its matrix's noise and bias, so EM often needs fewer than the best one has.
    /// </summary>
    private static Candidate[] Origins(Candidate[] ranked)
    {
        int maxStates = ranked.Take(BestStarts).Max(candidate => candidate.Trial.States);
        IEnumerable<Candidate> smaller = ranked
            .Skip(BestStarts)
            .Where(candidate => candidate.Trial.States < maxStates);
        return [.. ranked.Take(BestStarts).Concat(smaller).OrderBy(candidate => candidate.Trial.States)];
    }

    /// <summary>Its weights less a change of basis, but no more than the frequencies that it was fitted to.</summary>
    private double SignedParameters(Candidate candidate, int observations)
    {
        double states = candidate.Trial.States;
        return Math.Min(observations, states * (1 + (states * states) + run.All.Words.Count - states));
    }

    private int LengthCovering(double share, int minLength) => Enumerable
        .Range(minLength, MaxParsedLength - minLength)
        .FirstOrDefault(length => WeightUpTo(length) >= share * run.All.Weight, MaxParsedLength);

    private double WeightUpTo(int length) =>
        run.All.Examples.Where(example => example.Length <= length).Sum(example => example.Weight);

    private ShortSentenceEm EmOn(Corpus sample) =>
        new(run, _emOptions, sample, LengthCovering(ParsedShare, MinParsedLength));

    private List<Finalist> TrainFromEach(Candidate[] origins)
    {
        ShortSentenceEm em = EmOn(run.Training);
        List<Finalist> finalists = [];
        foreach (var (index, origin) in origins.Index())
        {
            run.Completion = HankelSearch.FinalCompletion + (EmCompletion * index / origins.Length);
            int states = origin.Trial.States;
            DenseRules start = NearestPcfg.Of(origin.Blocks, states, run.All.Words.Count, run.Random);
            finalists.Add(new Finalist(em.Train(start), origin, $"the spectral grammar of rank {states}"));
        }

        if (run.Options.States is null && origins[^1].Trial.States < AmpleStates)
        {
            DenseRules start = DenseRules.Draw(AmpleStates, run.All.Words.Count, run.Random);
            finalists.Add(new Finalist(em.Train(start), origins[^1], $"a random grammar of {AmpleStates} states"));
        }

        return finalists;
    }

    private void AddSimplified(List<Finalist> finalists)
    {
        var screen = new ShortSentenceEm(run, _emOptions, run.Training, LengthCovering(ScreenedShare, minLength: 1));
        var simplification = new Simplification(EmOn(run.Training), screen, _parsimony);
        Finalist promising = finalists
            .Where(finalist => simplification.CanRemoveStates(finalist.Fit))
            .MaxBy(finalist => _parsimony.Promise(finalist.Fit)) ?? MostParsimonious(finalists);
        Finalist simplified = Simplify(promising);
        finalists.Add(simplified);

        // Simplifying can stick too, and then another start may lead.
        Finalist leader = MostParsimonious(finalists);
        if (leader != simplified)
            finalists.Add(Simplify(leader));

        Finalist Simplify(Finalist finalist)
        {
            EmFit fit = run.Options.States is null ? simplification.RemoveStates(finalist.Fit) : finalist.Fit;
            return finalist with { Fit = simplification.RemoveRules(fit) };
        }
    }

    private Finalist MostParsimonious(List<Finalist> finalists) =>
        finalists.MaxBy(finalist => _parsimony.Score(finalist.Fit))!;

    /// <summary>
    /// Grammars that are all nearly right differ by less than the held-out sentences' noise, so parsimony decides among
    /// them. But it asks too much of a large grammar where no small one is right, and those sentences then show it.
    /// </summary>
    private Finalist Choose(List<Finalist> finalists)
    {
        Finalist favorite = MostParsimonious(finalists);
        if (run.HeldOut == run.All)
            return favorite;

        ShortSentenceEm heldOut = EmOn(run.HeldOut);
        double lead = ClearLead * run.HeldOut.Weight / run.HeldOut.SampleSize;
        return finalists.MaxBy(finalist => Score(finalist.Fit) + (finalist == favorite ? lead : 0))!;

        double Score(EmFit fit)
        {
            double score = heldOut.LogLikelihood(fit);
            string stage = $"EM from rank {fit.Counts.States}";
            run.Report(new TrainingStep { Stage = stage, Iteration = 1, HeldOutLogLikelihood = score });
            return score;
        }
    }

    /// <summary>Learns from the held-out sentences too, and last from the words of the long ones.</summary>
    private Grammar TrainOnAllData(EmFit fit)
    {
        ShortSentenceEm em = EmOn(run.All);
        Grammar start = run.HoldsOutData ? em.Resume(fit.Counts).Pcfg : fit.Pcfg;
        if (em.ParsesAll)
            return start;

        int passes = Math.Clamp(ShortSentenceEm.AffordablePasses(start, run.All), MinLastPasses, MaxLastPasses);
        InsideOutsideOptions options = _emOptions with { InitialGrammar = start, Iterations = passes };
        return EmTraining.Run(run.All, options, validation: null).Grammar;
    }

    /// <summary>Decides between EM's grammar and the spectral one, less its handicap, and notes why.</summary>
    private bool IsWorthKeeping(Grammar pcfg, Grammar spectral, double handicap)
    {
        double gain = run.Advantage(pcfg, spectral, guide: pcfg);
        if (gain >= 0)
        {
            run.Notes.Add(Invariant($"EM raised the score by {gain:F1} nats."));
        }
        else if (gain + handicap >= 0)
        {
            run.Notes.Add("EM's grammar was kept, as the spectral one leads by no more than overfitting explains.");
        }
        else if (!run.CheckCoverage(spectral).IsFair)
        {
            // The score has a floor, on which a grammar that parses nothing can beat a poor one that parses everything.
            run.Notes.Add("EM's grammar was kept, as the spectral one misses many sentences.");
        }
        else
        {
            run.Notes.Add("EM did not improve on the spectral grammar.");
            return false;
        }

        return true;
    }

    private sealed record Finalist(EmFit Fit, Candidate Origin, string StartName);

    /// <summary>Reports EM's steps as steps of the whole run.</summary>
    private sealed class ProgressRelay(SpectralRun run) : IProgress<TrainingStep>
    {
        public void Report(TrainingStep value) => run.Report(value with { Stage = "EM" });
    }
}
