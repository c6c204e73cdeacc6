using MLGrammar;

namespace Microsoft.ML;

/// <summary>Trains a weighted automaton on sentences, empty ones too, by the spectral method.</summary>
public sealed class SpectralAutomatonTrainer : GrammarTrainer<SpectralAutomatonOptions>
{
    internal SpectralAutomatonTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool UsesTrees => false;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, SpectralAutomatonOptions options, Corpus? validation) =>
        SpectralAutomatonLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : SpectralAutomatonOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
