namespace MLGrammar.Learners.Hankel;

/// <summary>Chooses a basis and a number of states by their score on the held-out sentences.</summary>
internal static class RankSelection
{
    /// <summary>The search ends when this many numbers of states have done worse than the best.</summary>
    private const int Patience = 4;

    /// <summary>
    /// The numbers of states to try. The steps widen, since each trial parses the held-out sentences.
    /// </summary>
    private static readonly int[] StateCounts = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32, 40, 48, 64];

    /// <summary>Chooses on the training part, and then estimates again from all the data.</summary>
    public static (TBasis Basis, ISpectralEstimate Estimate, int States) ChooseBasisAndStates<TBasis>(
        SpectralRun run, TBasis[] bases, Func<Corpus, TBasis, ISpectralEstimate> estimate)
    {
        RankTrial bestTrial = RankTrial.None;
        TBasis bestBasis = bases[^1];
        ISpectralEstimate? bestEstimate = null;
        foreach (var (index, basis) in bases.Index())
        {
            run.Completion = (double)index / bases.Length;
            ISpectralEstimate candidate = estimate(run.Training, basis);
            RankTrial trial = ChooseStates(run, candidate, $"{basis}", run.Options.States);
            if (trial.Beats(bestTrial))
            {
                bestTrial = trial;
                bestBasis = basis;
                bestEstimate = candidate;
            }
        }

        if (bestEstimate is null)
            bestEstimate = estimate(run.All, bestBasis);
        else if (run.HoldsOutData)
            bestEstimate = RefittedUnlessWorse(run, bestEstimate, estimate(run.All, bestBasis), bestTrial);

        return (bestBasis, bestEstimate, AttainableStates(bestEstimate, bestTrial));
    }

    /// <summary>
    /// The estimate from all the data, unless it fits them worse than the one that was chosen. A model's last singular
    /// vectors are near the noise, so more data can replace one, and give a model that no sentence has vouched for.
    /// </summary>
    public static ISpectralEstimate RefittedUnlessWorse(
        SpectralRun run, ISpectralEstimate chosen, ISpectralEstimate refitted, RankTrial choice)
    {
        Grammar refittedGrammar = refitted.ToGrammar(AttainableStates(refitted, choice));
        if (run.Advantage(refittedGrammar, chosen.ToGrammar(choice.States)) >= 0)
            return refitted;

        run.Notes.Add("The estimate without the held-out sentences was kept, as it fits the whole sample better.");
        return chosen;
    }

    /// <summary>Tries more and more states until they stop helping, unless their number is given.</summary>
    public static RankTrial ChooseStates(SpectralRun run, ISpectralEstimate estimate, string stage, int? givenStates)
    {
        int[] wanted = givenStates is { } given ? [given] : StateCounts;
        IEnumerable<int> attainable = wanted
            .Select(states => Math.Min(states, estimate.Factors.Rank))
            .Where(states => states > 0)
            .Distinct();

        RankTrial best = RankTrial.None;
        int worseTrials = 0;
        foreach (int states in attainable)
        {
            double score = run.Score(estimate.ToGrammar(states), $"{stage}, rank {states}");
            var trial = new RankTrial(states, score);
            if (trial.Beats(best))
            {
                best = trial;
                worseTrials = 0;
            }
            else if (best.Beats(trial) && run.ShowsLearning(best.Score))
            {
                // Too few states often give nothing at all, so only a fall from a real model counts against going on.
                worseTrials++;
            }

            if (worseTrials == Patience)
                break;
        }

        return best;
    }

    /// <summary>
    /// The chosen number of states, or fewer: the estimate from all the data may have a lower rank than the one on
    /// which they were chosen.
    /// </summary>
    public static int AttainableStates(ISpectralEstimate estimate, RankTrial choice)
    {
        int states = Math.Min(choice.States, estimate.Factors.Rank);
        if (states <= 0)
        {
            throw new UnsuitableDataException(
                "The Hankel matrix is zero: no training sentence is made of the basis's strings. Use a larger basis.");
        }

        return states;
    }
}
