using MLGrammar;

namespace Microsoft.ML;

/// <summary>Trains a weighted grammar on the brackets of trees by the spectral method.</summary>
public sealed class SupervisedHankelTrainer : GrammarTrainer<SupervisedHankelOptions>
{
    internal SupervisedHankelTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool NeedsTrees => true;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, SupervisedHankelOptions options, Corpus? validation) =>
        SupervisedHankelLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : SupervisedHankelOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
