using MLGrammar.Training.Treebanks;

namespace MLGrammar;

/// <summary>
/// The options of <see cref="TreebankLearner"/>. A treebank of 500 trees or more is by default Markovised with one sister and
/// the parent (Klein and Manning 2003); a smaller one keeps its rules whole.
/// </summary>
public record TreebankOptions : TreeLearnerOptions;

/// <summary>Reads a plain PCFG off trees by relative frequency.</summary>
public static class TreebankLearner
{
    private const int MarkovFrom = 500;

    /// <summary>Trains a PCFG.</summary>
    /// <param name="corpus">Sentences with trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Trees to report the F1 on.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no tree to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, TreebankOptions? options = null, Corpus? validation = null)
    {
        var data = new TreeData(corpus, options ??= new());
        bool markov = data.Corpus.Examples.Count >= MarkovFrom && data.Corpus.SumByWord(example => example.Occurrences).Contains(1);
        Skeleton skeleton = data.Binarize(latent: false, horizontal: markov ? 1 : int.MaxValue, vertical: markov ? 1 : 0);

        // In a little language, a sentence without a parse is information.
        Grammar grammar = new GrammarAssembler(skeleton, withGlue: skeleton.Lexicon.Openness > 0.01).Plain;
        return data.Result("Treebank", grammar, [data.Report("counting", 1, 1)], validation, $"There are {skeleton.PhraseRuleCount} binary and unary rules.");
    }
}
