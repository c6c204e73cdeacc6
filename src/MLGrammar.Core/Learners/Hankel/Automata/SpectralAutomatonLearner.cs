using MLGrammar.Learners.Hankel;
using MLGrammar.Learners.Hankel.Automata;

namespace MLGrammar;

/// <summary>Learns a weighted finite automaton by the spectral method (Balle et al. 2014). It is a right-linear grammar, which parsers run in linear time.</summary>
public static class SpectralAutomatonLearner
{
    private const int UsualStates = 64, LongestScored = 500;
    private static readonly int[] BasisSizes = [8, 32, 128, 512];

    /// <summary>Trains an automaton, whose weights may be negative.</summary>
    /// <param name="corpus">Sentences. Trees are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Sentences on which the statistics, the basis and the states are chosen, in place of a held-out share.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no sentence to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, SpectralAutomatonOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        (options ??= new()).Validate();
        bool chooses = options is not { Statistics: not null, BasisSize: not null, States: not null };
        var run = new SpectralRun(corpus, validation, options, needsTrees: false, chooses, LongestScored) { EmptyWeight = options.EmptyString ? corpus.EmptyWeight : 0 };
        var factor = run.Factorizer(run.MaxStates(UsualStates, 2));
        WeightedSentence[] all = Sentences(run.All, run.EmptyShare), training = run.Training == run.All ? all : Sentences(run.Training, run.EmptyShare);
        AutomatonBasis[] bases = [.. (options.Statistics is { } given ? [given] : Enum.GetValues<AutomatonStatistics>()).SelectMany(statistics => Bases(all, statistics, options.BasisSize))];

        var (chosen, blocks, states) = run.Choose(bases, (sample, basis) => new AutomatonBlocks(sample == run.All ? all : training, basis, sample.Words, factor));
        run.Notes.Add($"The automaton was learned from the statistics of {chosen.Statistics.ToString().ToLowerInvariant()}.");
        return run.Finish("SpectralAutomaton", blocks.ToGrammar(states), blocks.Summarize(states));
    }

    private static WeightedSentence[] Sentences(Corpus corpus, double emptyShare) =>
        [new([], emptyShare), .. corpus.Examples.Select(example => new WeightedSentence(example.Words.ToArray(), (1 - emptyShare) * example.Weight / corpus.Weight))];

    private static IEnumerable<AutomatonBasis> Bases(WeightedSentence[] sample, AutomatonStatistics statistics, int? given)
    {
        int[] sizes = given is { } size ? [size] : BasisSizes;
        Affixes rows = new(sample, before: true, anchored: statistics != AutomatonStatistics.Substrings, sizes[^1]);
        Affixes columns = new(sample, before: false, anchored: statistics == AutomatonStatistics.Strings, sizes[^1]);
        return sizes.Select(most => new AutomatonBasis(statistics, rows, columns, most)).DistinctBy(basis => (basis.Rows, basis.Columns));
    }
}
