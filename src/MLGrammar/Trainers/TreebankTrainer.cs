using MLGrammar;

namespace Microsoft.ML;

/// <summary>Reads a plain PCFG off trees by relative frequency.</summary>
public sealed class TreebankTrainer : GrammarTrainer<TreebankOptions>
{
    internal TreebankTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool NeedsTrees => true;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, TreebankOptions options, Corpus? validation) =>
        TreebankLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : TreebankOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
