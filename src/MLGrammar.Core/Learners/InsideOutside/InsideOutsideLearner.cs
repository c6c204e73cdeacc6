using MLGrammar.Training.Em;

namespace MLGrammar;

/// <summary>
/// Learns rule probabilities by expectation maximisation (Lari and Young 1990).
/// No constituent crosses a bracket of an example's tree.
/// </summary>
public static class InsideOutsideLearner
{
    /// <summary>Trains a PCFG.</summary>
    /// <param name="corpus">Sentences, with or without trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">
    /// Sentences that decide when to stop and which start to keep, in place of a held-out share.
    /// They are never learned from.
    /// </param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="UnsuitableDataException">There is no sentence to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, InsideOutsideOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        return EmTraining.RunToTheEnd(corpus, options ?? new InsideOutsideOptions(), validation);
    }
}
