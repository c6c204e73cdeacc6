using MLGrammar.Training;
using MLGrammar.Training.SplitMerge;
using MLGrammar.Training.Treebanks;

namespace MLGrammar;

/// <summary>
/// Learns a latent PCFG from trees by EM, with states that are fixed in number (Matsuzaki et al. 2005) or split and
/// merged (Petrov et al. 2006).
/// </summary>
public static class LatentSplitMergeLearner
{
    /// <summary>Trains a latent PCFG.</summary>
    /// <param name="corpus">Sentences with trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Trees to report the F1 on.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no tree to learn from.</exception>
    public static TrainingResult Train(
        Corpus corpus, LatentSplitMergeOptions? options = null, Corpus? validation = null)
    {
        options ??= new();
        var training = new TreeTraining(corpus, options);
        Skeleton skeleton = training.Binarize(acyclic: true);
        var control = new RunControl(options, corpus, null);

        var (grammar, steps, note) = SplitMergeGrammar.Train(training, skeleton, control, options);
        training.Warnings.AddRange(control.Warnings);
        return training.Finish("LatentSplitMerge", grammar, steps, validation, note);
    }
}
