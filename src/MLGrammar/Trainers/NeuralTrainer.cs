using MLGrammar;

namespace Microsoft.ML;

/// <summary>Trains a PCFG on sentences, with probabilities that are computed from embeddings.</summary>
public sealed class NeuralTrainer : GrammarTrainer<NeuralOptions>
{
    internal NeuralTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool UsesTrees => false;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, NeuralOptions options, Corpus? validation) =>
        NeuralLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : NeuralOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
