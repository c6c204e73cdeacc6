using MLGrammar.Learners.Anchored;
using MLGrammar.Training;

namespace MLGrammar;

/// <summary>
/// Recovers a PCFG from strings alone, if each of its symbols has a word that no other emits (Clark and Fijalkow 2020).
/// </summary>
public static class AnchoredLearner
{
    /// <summary>Trains a PCFG in Chomsky normal form.</summary>
    /// <param name="corpus">Sentences. Their trees are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Sentences to report the log-likelihood of.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the corpus has no usable anchors.</exception>
    public static TrainingResult Train(Corpus corpus, AnchoredOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        options ??= new();
        options.Validate();

        var run = new AnchoredRun(corpus, options, validation);
        var (weights, estimate) = run.EstimateFromAnchors();
        Grammar grammar = run.Refine(weights, estimate);
        if (validation is not null)
            run.ScoreValidation(grammar, validation);
        return new TrainingResult(grammar, run.Summarize(grammar)).WithSpelling(corpus);
    }
}
