using MLGrammar;

namespace Microsoft.ML;

/// <summary>Trains a latent PCFG on trees by the method of moments.</summary>
public sealed class LatentSpectralTrainer : GrammarTrainer<LatentSpectralOptions>
{
    internal LatentSpectralTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool NeedsTrees => true;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, LatentSpectralOptions options, Corpus? validation) =>
        LatentSpectralLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : LatentSpectralOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
