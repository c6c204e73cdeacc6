using MLGrammar.Learners.Hankel;
using MLGrammar.Learners.Hankel.Refinement;

namespace MLGrammar;

/// <summary>
/// Learns a weighted context-free grammar from sentences alone, by finding a Hankel matrix of low rank that agrees with
/// their frequencies (Bailly et al. 2013, section 4).
/// </summary>
public static class HankelLearner
{
    /// <summary>Every candidate parses the scored sentences in cubic time, so only short ones are scored.</summary>
    private const int MaxScoredLength = 20;

    /// <summary>Trains a grammar, whose weights may be negative unless EM's result is kept.</summary>
    /// <param name="corpus">Sentences, of which many should be short. Trees are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">
    /// Sentences on which the basis, the states and the refinement are chosen, in place of a held-out share.
    /// </param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="UnsuitableDataException">
    /// There is no short sentence to learn from, or the matrix would be too large.
    /// </exception>
    public static TrainingResult Train(Corpus corpus, HankelOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        options ??= new HankelOptions();
        options.Validate();
        var run = new SpectralRun(corpus, validation, options, SettingsFor(options));

        // The constraints (24) to (27), and the convex program (29) over them.
        var search = new HankelSearch(run, options);
        HankelProgramSummary program = search.MinimizeNuclearNorm();

        // A matrix of low rank, as (28) asks, and the grammar that Lemma 1 reads from it.
        Candidate best = options.Refinement == HankelRefinement.None
            ? search.ReadConvexSolution()
            : search.SolveAtFixedRanks();

        if (options.Refinement == HankelRefinement.Em)
        {
            RefinedGrammar? refined = new EmRefinement(run).Refine(search.Candidates, program.Observations);
            if (refined is not null)
                return Finish(refined.Pcfg, refined.Origin.Blocks, refined.States);
        }

        ISpectralEstimate blocks = search.RefitOnAllData(best);
        int states = RankSelection.AttainableStates(blocks, best.Trial);
        return Finish(blocks.ToGrammar(states), blocks, states);

        TrainingResult Finish(Grammar grammar, ISpectralEstimate source, int rank) =>
            run.Finish("Hankel", grammar, source.Summarize(rank) with { Program = program });
    }

    private static SpectralRunSettings SettingsFor(HankelOptions options) => new()
    {
        MakesChoices = options.Basis is null || options.States is null || options.Refinement == HankelRefinement.Em,
        MaxScoredLength = MaxScoredLength,
        ParsesAll = options.Refinement == HankelRefinement.Em,

        // With EM the spectral grammars are starts, and its PCFG guides the one comparison that could keep one.
        MinMass = options.Refinement == HankelRefinement.Em ? null : Wcfg.MassByLengths,
    };
}
