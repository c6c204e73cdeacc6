using MLGrammar.Corpora;
using MLGrammar.Learners.Hankel;
using MLGrammar.Training;

namespace MLGrammar;

/// <summary>
/// Learns a weighted context-free grammar from the brackets of trees, by the spectral method of Bailly et al. (2013),
/// section 3.2.
/// </summary>
public static class SupervisedHankelLearner
{
    /// <summary>The most states that are tried. The binary rule has the cube of this many weights.</summary>
    private const int DefaultMaxStates = 32;

    /// <summary>Every candidate parses the scored sentences in cubic time, so only short ones are scored.</summary>
    private const int MaxScoredLength = 20;

    /// <summary>How many contexts, and how many insides besides the words, the bases that are tried have.</summary>
    private static readonly int[] BasisSizes = [8, 32, 128, 512, 2048];

    /// <summary>Trains a grammar, whose weights may be negative.</summary>
    /// <param name="corpus">Trees of any shape. Their labels are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">
    /// Sentences on which the basis and the states are chosen, in place of a held-out share.
    /// </param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="UnsuitableDataException">There is no tree to learn from.</exception>
    public static TrainingResult Train(
        Corpus corpus, SupervisedHankelOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        options ??= new SupervisedHankelOptions();
        options.Validate();
        var run = new SpectralRun(corpus, validation, options, SettingsFor(options));
        Factorizer factorize = run.FactorizerFor(run.MaxStates(DefaultMaxStates, statesPerRule: 1));

        Basis[] bases = BasesToTry(run.All, options.Basis);
        var (chosen, blocks, states) = RankSelection.ChooseBasisAndStates(run, bases, Estimate);

        if (chosen.IsOutlined)
            run.Notes.Add("Contexts are known by their two nearest words, and phrases by their first and last.");
        TrainingResult result = run.Finish("SupervisedHankel", blocks.ToGrammar(states), blocks.Summarize(states));
        return result with { Grammar = result.Grammar.WithTokenizerOf(corpus) };

        HankelBlocks Estimate(Corpus trees, Basis basis) =>
            new(TreeCuts.Of(trees, basis.IsOutlined), basis, trees.Words, factorize);
    }

    private static SpectralRunSettings SettingsFor(SupervisedHankelOptions options) => new()
    {
        NeedsTrees = true,
        MakesChoices = options.Basis is null || options.States is null,
        MaxScoredLength = MaxScoredLength,
    };

    private static Basis[] BasesToTry(Corpus trees, HankelBasis? given)
    {
        if (given is not null)
        {
            // The one-word basis has no longer context, so those need not be counted.
            IEnumerable<Cut> cuts = TreeCuts.Of(trees).Where(cut => !given.IsOneWord || cut.Context.Length <= 1);
            return SelectBases(cuts, [given], trees.Words.Count);
        }

        int wordCount = trees.Words.Count;
        HankelBasis[] choices = Array.ConvertAll(BasisSizes, size => HankelBasis.Frequent(size, wordCount + size));
        Basis[] whole = SelectBases(TreeCuts.Of(trees), choices, wordCount);
        Basis[] outlined = SelectBases(TreeCuts.Of(trees, outlines: true), choices, wordCount);
        return [.. whole, .. outlined.Select(basis => basis with { IsOutlined = true })];
    }

    /// <summary>Makes each choice among the cuts' contexts and insides, and drops those that come out alike.</summary>
    private static Basis[] SelectBases(IEnumerable<Cut> cuts, HankelBasis[] choices, int wordCount)
    {
        Dictionary<ContextKey, double> contextWeights = [];
        Dictionary<SubstringKey, double> insideWeights = [];
        foreach (Cut cut in cuts)
        {
            contextWeights.Increase(cut.Context, cut.Weight);
            insideWeights.Increase(cut.Inside, cut.Weight);
        }

        ContextKey[] contexts = contextWeights.MostFrequentFirst();
        SubstringKey[] insides = insideWeights.MostFrequentFirst();
        return
        [
            .. choices
                .Select(choice => choice.Select(contexts, insides, wordCount))
                .DistinctBy(basis => (basis.Contexts.Count, basis.Insides.Count)),
        ];
    }
}
