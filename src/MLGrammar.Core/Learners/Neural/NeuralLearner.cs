using MLGrammar.Corpora;
using MLGrammar.Learners.Neural;
using MLGrammar.Training;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>Learns a PCFG whose probabilities are computed from embeddings. The result is an ordinary grammar.</summary>
public static class NeuralLearner
{
    /// <summary>Training keeps a few kilobytes for each span.</summary>
    private const int LongestSentence = 200;

    /// <summary>Trains a PCFG.</summary>
    /// <param name="corpus">Sentences. Their trees are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Sentences to report the log-likelihood of after each pass.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no sentence to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, NeuralOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        (options ??= new()).Validate();
        var (selection, control) = (new DataSelection(Math.Min(options.MaximumLength, LongestSentence), streams: true), new RunControl(options, corpus, validation));
        var rare = new RareWords(selection.Usable(corpus, DataRole.Training).WithoutTrees(), options.RareWordThreshold);
        corpus = rare.Pooled;
        validation = validation is null ? null : selection.Known(selection.Usable(validation, DataRole.Validation), corpus.Vocabulary, DataRole.Validation);

        var run = new NeuralRun(corpus, corpus.Words.Count + rare.Count, options, control);
        Network[] guides = run.TrainGuides();
        var (network, logLikelihood) = run.TrainGrammar(guides, validation);

        // Weights that floats hold exactly are saved in half the space.
        Grammar grammar = rare.Restore(network.ToGrammar(corpus.Words, run.IsMirrored)).NormalizeRules();
        return new(new(grammar.Table, Array.ConvertAll(grammar.Weights, weight => (double)(float)weight)), new()
        {
            Learner = "Neural",
            Seed = Seeds.Of(options),
            Sentences = corpus.Weight,
            LogLikelihood = logLikelihood + rare.RestorationLogLikelihood(),
            Steps = run.Steps,
            Notes =
            [
                $"The grammar has {network.Shape.Nonterminals} nonterminals and {network.Shape.Preterminals} preterminals.",
                guides.Length == 0 ? "It followed the likelihood alone."
                    : Invariant($"It was guided by {(guides.Length == 1 ? "a small grammar that nests" : $"{guides.Length} small grammars that nest")} phrases to the {(run.IsMirrored ? "left" : "right")}, where sentences have their rarer words."),
            ],
            Warnings = [.. selection.Warnings, .. control.Warnings],
        });
    }
}
