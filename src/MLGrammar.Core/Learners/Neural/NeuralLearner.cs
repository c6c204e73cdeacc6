using MLGrammar.Corpora;
using MLGrammar.Learners.Neural;
using MLGrammar.Training;

namespace MLGrammar;

/// <summary>
/// Learns a PCFG whose probabilities are computed from embeddings. The result is an ordinary grammar.
/// </summary>
public static class NeuralLearner
{
    /// <summary>Training keeps a few kilobytes for each span, so longer sentences are left out.</summary>
    private const int MaxSentenceLength = 200;

    /// <summary>Trains a PCFG.</summary>
    /// <param name="corpus">Sentences. Their trees are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Sentences to report the log-likelihood of after each pass.</param>
    /// <exception cref="ArgumentException">
    /// An option is out of range, or there is no sentence to learn from.
    /// </exception>
    public static TrainingResult Train(Corpus corpus, NeuralOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        options ??= new();
        options.Validate();

        var control = new RunControl(options, corpus, validation);
        var selection = new DataSelection(Math.Min(options.MaximumLength, MaxSentenceLength), streams: true);
        Corpus usable = selection.Usable(corpus, DataRole.Training).WithoutTrees();
        usable = selection.WithoutOutliers(usable, DataRole.Training, options);
        options = WithUsableSymbols(options, usable, selection.Warnings);

        var rare = new RareWords(usable, options.RareWordThreshold);
        Corpus training = rare.Pooled;
        Corpus? heldOut = SelectValidation(selection, validation, training);

        Guidance guidance = Guidance.Choose(rare, options);
        var run = new NeuralRun(training, finalWords: training.Words.Count + rare.Count, guidance, options, control);
        Network[] guides = run.TrainGuides();
        var (network, logLikelihood) = run.TrainGrammar(guides, heldOut);

        Grammar pooledGrammar = NetworkGrammar.Build(network, training.Words, guidance.IsMirrored);
        Grammar grammar = rare.Restore(pooledGrammar).NormalizeRules();
        var summary = new TrainingSummary
        {
            Learner = "Neural",
            Seed = Seeds.Of(options),
            Sentences = training.Weight,
            LogLikelihood = logLikelihood + rare.RestorationLogLikelihood(),
            Steps = run.Steps,
            Notes = [DescribeSize(network.Settings), guidance.Describe(guides.Length)],
            Warnings = [.. selection.Warnings, .. guidance.Warnings, .. control.Warnings],
        };
        return new TrainingResult(RoundToFloats(grammar), summary).WithSpelling(usable);
    }

    private static NeuralOptions WithUsableSymbols(NeuralOptions options, Corpus corpus, List<string> warnings)
    {
        var asked = new SymbolCounts(options.Nonterminals ?? 0, options.Preterminals ?? 0);
        SymbolCounts usable = asked.UsableFor(corpus, warnings);
        return options with
        {
            Nonterminals = options.Nonterminals is null ? null : usable.Nonterminals,
            Preterminals = options.Preterminals is null ? null : usable.Preterminals,
        };
    }

    private static Corpus? SelectValidation(DataSelection selection, Corpus? validation, Corpus training)
    {
        if (validation is null)
            return null;

        Corpus usable = selection.Usable(validation, DataRole.Validation);
        return selection.Known(usable, training.Vocabulary, DataRole.Validation);
    }

    /// <summary>Weights that floats hold exactly are saved in half the space.</summary>
    private static Grammar RoundToFloats(Grammar grammar) =>
        new(grammar.Table, Array.ConvertAll(grammar.Weights, weight => (double)(float)weight));

    private static string DescribeSize(NetworkSettings settings) =>
        $"The grammar has {settings.Nonterminals} nonterminals and {settings.Preterminals} preterminals.";
}
