using MLGrammar;

namespace Microsoft.ML;

/// <summary>Trains a weighted grammar on sentences by completing a Hankel matrix of low rank.</summary>
public sealed class HankelTrainer : GrammarTrainer<HankelOptions>
{
    internal HankelTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool UsesTrees => false;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, HankelOptions options, Corpus? validation) =>
        HankelLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : HankelOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
