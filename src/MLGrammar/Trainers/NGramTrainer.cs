using MLGrammar;

namespace Microsoft.ML;

/// <summary>Trains a smoothed n-gram model on sentences of any length.</summary>
public sealed class NGramTrainer : GrammarTrainer<NGramOptions>
{
    internal NGramTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool UsesTrees => false;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, NGramOptions options, Corpus? validation) =>
        NGramLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : NGramOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
