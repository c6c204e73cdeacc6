using MLGrammar.Corpora;
using MLGrammar.Learners.Hankel;

namespace MLGrammar;

/// <summary>Learns a weighted context-free grammar from the brackets of trees, by the spectral method of Bailly et al. (2013), section 3.2.</summary>
public static class SupervisedHankelLearner
{
    private const int UsualStates = 32, LongestScored = 20;
    private static readonly int[] BasisSizes = [8, 32, 128, 512, 2048];

    /// <summary>Trains a grammar, whose weights may be negative.</summary>
    /// <param name="corpus">Trees of any shape. Their labels are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Sentences on which the basis and the states are chosen, in place of a held-out share.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no tree to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, SupervisedHankelOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        (options ??= new()).Validate();
        var run = new SpectralRun(corpus, validation, options, needsTrees: true, chooses: options.Basis is null || options.States is null, LongestScored);
        var factor = run.Factorizer(run.MaxStates(UsualStates, 1));
        Basis[] bases = [.. Bases(run.All, options.Basis, outlines: false), .. options.Basis is null ? Bases(run.All, null, outlines: true) : []];
        var (chosen, blocks, states) = run.Choose(bases, (trees, basis) => new HankelBlocks(TreeCuts.Of(trees, basis.IsOutlined), basis, trees.Words, factor));
        if (chosen.IsOutlined)
            run.Notes.Add("Contexts are known by their two nearest words, and phrases by their first and last.");
        return run.Finish("SupervisedHankel", blocks.ToGrammar(states), blocks.Summarize(states));
    }

    private static Basis[] Bases(Corpus trees, HankelBasis? given, bool outlines)
    {
        Dictionary<Context, double> contexts = [];
        Dictionary<Inside, double> insides = [];
        foreach (Cut cut in TreeCuts.Of(trees, outlines).Where(cut => given?.IsShort != true || cut.Context.Length <= 1))
        {
            contexts.Increase(cut.Context, cut.Weight);
            insides.Increase(cut.Inside, cut.Weight);
        }

        var (rows, columns) = (contexts.MostFrequentFirst(), insides.MostFrequentFirst());
        IEnumerable<HankelBasis> choices = given is null ? BasisSizes.Select(size => HankelBasis.Frequent(size, trees.Words.Count + size)) : [given];
        return [.. choices.Select(choice => choice.Select(rows, columns, trees.Words.Count) with { IsOutlined = outlines }).DistinctBy(basis => (basis.Contexts.Count, basis.Insides.Count))];
    }
}
