using MLGrammar;

namespace Microsoft.ML;

/// <summary>Trains a PCFG on sentences by EM. If the data has trees, no constituent crosses their brackets.</summary>
public sealed class InsideOutsideTrainer : GrammarTrainer<InsideOutsideOptions>
{
    internal InsideOutsideTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, InsideOutsideOptions options, Corpus? validation) =>
        InsideOutsideLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : InsideOutsideOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
