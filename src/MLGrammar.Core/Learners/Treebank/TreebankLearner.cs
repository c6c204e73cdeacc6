using MLGrammar.Training.Treebanks;

namespace MLGrammar;

/// <summary>Reads a plain PCFG off trees by relative frequency.</summary>
public static class TreebankLearner
{
    /// <summary>With fewer distinct trees than this, rules are kept whole by default.</summary>
    private const int MinTreesToMarkovize = 500;

    /// <summary>
    /// A vocabulary that is no more open than this marks a little language. There a sentence without a parse is
    /// information, so the grammar gets no glue.
    /// </summary>
    private const double LittleLanguageOpenness = 0.01;

    /// <summary>Trains a PCFG.</summary>
    /// <param name="corpus">Sentences with trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Trees to report the F1 on.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no tree to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, TreebankOptions? options = null, Corpus? validation = null)
    {
        options ??= new();
        var training = new TreeTraining(corpus, options);

        Skeleton skeleton = ShouldMarkovize(training.Corpus)
            ? training.Binarize(acyclic: false, defaultHorizontal: 1, defaultVertical: 1)
            : training.Binarize(acyclic: false, defaultHorizontal: int.MaxValue, defaultVertical: 0);

        bool withGlue = skeleton.Lexicon.Openness > LittleLanguageOpenness;
        Grammar grammar = new GrammarAssembler(skeleton, withGlue).Plain;
        TrainingStep counted = training.Report("counting", iteration: 1, completion: 1);

        string note = $"There are {skeleton.PhraseRuleCount} binary and unary rules.";
        return training.Finish("Treebank", grammar, [counted], validation, note);
    }

    /// <summary>A large treebank in which some word is seen only once is taken for natural language.</summary>
    private static bool ShouldMarkovize(Corpus corpus) =>
        corpus.Examples.Count >= MinTreesToMarkovize && corpus.SumByWord(example => example.Occurrences).Contains(1);
}
