using MLGrammar;

namespace Microsoft.ML;

/// <summary>Tries the trainers that suit the data within a time budget, and keeps the best on held-out data.</summary>
public sealed class AutoTrainer : GrammarTrainer<AutoOptions>
{
    internal AutoTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, AutoOptions options, Corpus? validation) =>
        AutoLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : AutoOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
