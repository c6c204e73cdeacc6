using MLGrammar.Learners.LatentNeural;
using MLGrammar.Model.Spans;
using MLGrammar.Training;
using MLGrammar.Training.SplitMerge;
using MLGrammar.Training.Treebanks;

namespace MLGrammar;

/// <summary>
/// Learns a latent PCFG from trees, as <see cref="LatentSplitMergeLearner"/> does, and a small neural network that
/// scores spans. The network prunes the grammar's chart and joins in choosing the tree.
/// </summary>
public static class LatentNeuralLearner
{
    /// <summary>About the share of the time that the grammar takes, for progress reports.</summary>
    private const double GrammarShare = 0.1;

    /// <summary>Trains a latent PCFG and its span scorer.</summary>
    /// <param name="corpus">Sentences with trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Trees to report the F1 on.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no tree to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, LatentNeuralOptions? options = null, Corpus? validation = null)
    {
        options ??= new();
        var training = new TreeTraining(corpus, options);
        Skeleton skeleton = training.Binarize(acyclic: true);
        var control = new RunControl(options, corpus, options.UnlabelledText);

        training.CompletionRange = (0, GrammarShare);
        var (grammar, steps, note) = SplitMergeGrammar.Train(training, skeleton, control, options, isLastStage: false);

        training.CompletionRange = (GrammarShare, 1);
        var run = new ScorerRun(training, skeleton, control, options);
        SpanScorer? scorer = run.Train();

        training.Warnings.AddRange(control.Warnings);
        if (scorer is null)
            training.Warnings.Add("The span scorer had too little training, so the grammar parses without it.");
        else
            grammar = new(grammar.Data.WithScorer(scorer));
        return training.Finish("LatentNeural", grammar, [.. steps, .. run.Steps], validation, note);
    }
}
