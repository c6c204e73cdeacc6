using MLGrammar;

namespace Microsoft.ML;

/// <summary>Trains a latent PCFG on trees, with a small neural span scorer that parses with it.</summary>
public sealed class LatentNeuralTrainer : GrammarTrainer<LatentNeuralOptions>
{
    internal LatentNeuralTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool NeedsTrees => true;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, LatentNeuralOptions options, Corpus? validation) =>
        LatentNeuralLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : LatentNeuralOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
