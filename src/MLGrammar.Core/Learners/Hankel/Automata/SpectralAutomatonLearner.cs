using MLGrammar.Learners.Hankel;
using MLGrammar.Learners.Hankel.Automata;

namespace MLGrammar;

/// <summary>
/// Learns a weighted finite automaton by the spectral method (Balle et al. 2014), and refines it by EM. It is a
/// right-linear grammar, which parsers run in linear time.
/// </summary>
public static class SpectralAutomatonLearner
{
    /// <summary>The most states that are tried. Each word has the square of this many weights.</summary>
    private const int DefaultMaxStates = 64;

    /// <summary>An automaton scores a sentence in linear time, so even long ones are scored.</summary>
    private const int MaxScoredLength = 500;

    /// <summary>EM only starts from the estimate, so one middling basis serves.</summary>
    private const int BasisSizeForEm = 256;

    /// <summary>How many rows, and how many columns, the bases that are tried have.</summary>
    private static readonly int[] BasisSizes = [8, 32, 128, 512];

    /// <summary>Trains an automaton. Unless it is refined, its weights may be negative.</summary>
    /// <param name="corpus">Sentences. Trees are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">
    /// Sentences on which the statistics, the basis and the states are chosen, in place of a held-out share.
    /// </param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="UnsuitableDataException">There is no sentence to learn from.</exception>
    public static TrainingResult Train(
        Corpus corpus, SpectralAutomatonOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        options ??= new SpectralAutomatonOptions();
        options.Validate();
        var run = new SpectralRun(corpus, validation, options, SettingsFor(options, corpus));
        Factorizer factorize = run.FactorizerFor(run.MaxStates(DefaultMaxStates, statesPerRule: 2));
        return options.Refines ? Refined(run, options, factorize, validation) : Spectral(run, options, factorize);
    }

    private static TrainingResult Refined(
        SpectralRun run, SpectralAutomatonOptions options, Factorizer factorize, Corpus? validation)
    {
        var em = new AutomatonEm(run, validation);
        WeightedSentence[] sample = WeightedSentence.AllOf(em.Training, emptyShare: 0);
        AutomatonBlocks[] estimates = Array.ConvertAll(
            BasesToTry(sample, options), basis => new AutomatonBlocks(sample, basis, run.All.Words, factorize));
        var (model, origin) = em.Refine(estimates);

        run.Notes.Add($"The automaton was learned from the statistics of {origin.Basis.StatisticsName}.");
        Grammar grammar = model.ToGrammar(run.All.Words, mass: 1 - run.EmptyShare);
        return run.Finish("SpectralAutomaton", grammar, ((ISpectralEstimate)origin).Summarize(model.States));
    }

    private static TrainingResult Spectral(SpectralRun run, SpectralAutomatonOptions options, Factorizer factorize)
    {
        WeightedSentence[] all = WeightedSentence.AllOf(run.All, run.EmptyShare);
        WeightedSentence[] training = run.HoldsOutData ? WeightedSentence.AllOf(run.Training, run.EmptyShare) : all;
        var (chosen, blocks, states) = RankSelection.ChooseBasisAndStates(run, BasesToTry(all, options), Estimate);

        run.Notes.Add($"The automaton was learned from the statistics of {chosen.StatisticsName}.");
        return run.Finish("SpectralAutomaton", blocks.ToGrammar(states), blocks.Summarize(states));

        AutomatonBlocks Estimate(Corpus sample, AutomatonBasis basis) =>
            new(sample == run.All ? all : training, basis, sample.Words, factorize);
    }

    private static SpectralRunSettings SettingsFor(SpectralAutomatonOptions options, Corpus corpus) => new()
    {
        MakesChoices = options.LeavesChoices && !options.Refines,
        MaxScoredLength = MaxScoredLength,
        DiscountsLongStrings = true,
        EmptyWeight = options.EmptyString ? corpus.EmptyWeight : 0,
    };

    private static AutomatonBasis[] BasesToTry(WeightedSentence[] sample, SpectralAutomatonOptions options)
    {
        AutomatonStatistics[] kinds = options.Statistics is { } kind ? [kind] : Enum.GetValues<AutomatonStatistics>();
        int[] defaultSizes = options.Refines ? [BasisSizeForEm] : BasisSizes;
        int[] sizes = options.BasisSize is { } size ? [size] : defaultSizes;
        return [.. kinds.SelectMany(statistics => AutomatonBasis.OfSizes(sample, statistics, sizes))];
    }
}
