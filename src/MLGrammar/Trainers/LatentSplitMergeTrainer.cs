using MLGrammar;

namespace Microsoft.ML;

/// <summary>Trains a latent PCFG, or a product of several, on trees by EM.</summary>
public sealed class LatentSplitMergeTrainer : GrammarTrainer<LatentSplitMergeOptions>
{
    internal LatentSplitMergeTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool NeedsTrees => true;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, LatentSplitMergeOptions options, Corpus? validation) =>
        LatentSplitMergeLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : LatentSplitMergeOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
