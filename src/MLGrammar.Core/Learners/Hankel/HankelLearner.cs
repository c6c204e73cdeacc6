using MLGrammar.Learners.Hankel;

namespace MLGrammar;

/// <summary>
/// Learns a weighted context-free grammar from sentences alone, by finding a Hankel matrix of low rank that agrees with
/// their frequencies (Bailly et al. 2013, section 4).
/// </summary>
public static class HankelLearner
{
    private const int LongestScored = 20;

    /// <summary>Trains a grammar, whose weights may be negative unless EM's result is kept.</summary>
    /// <param name="corpus">Sentences, of which many should be short. Trees are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Sentences on which the basis, the states and the refinement are chosen, in place of a held-out share.</param>
    /// <exception cref="ArgumentException">An option is out of range, there is no short sentence to learn from, or the matrix would be too large.</exception>
    public static TrainingResult Train(Corpus corpus, HankelOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        (options ??= new()).Validate();
        bool chooses = options.Basis is null || options.States is null || options.Refinement == HankelRefinement.Em;
        var run = new SpectralRun(corpus, validation, options, needsTrees: false, chooses, LongestScored);

        var search = new HankelSearch(run, options);                                                           // (24) to (27)
        HankelProgramSummary program = search.MinimizeNuclearNorm();                                           // (29)
        Reading best = options.Refinement == HankelRefinement.None ? search.ReadConvex() : search.FixRanks();  // (28), and Lemma 1
        if (options.Refinement == HankelRefinement.Em && EmRefinement.Improve(run, options, search.Readings) is var (pcfg, origin))
            return Finish(pcfg, origin.Blocks, origin.Trial.States);

        HankelBlocks blocks = search.OnAllTheData(best);
        int states = SpectralRun.Attainable(blocks, best.Trial);
        return Finish(blocks.ToGrammar(states), blocks, states);

        TrainingResult Finish(Grammar grammar, ISpectralEstimate source, int rank) => run.Finish("Hankel", grammar, source.Summarize(rank) with { Program = program });
    }
}
