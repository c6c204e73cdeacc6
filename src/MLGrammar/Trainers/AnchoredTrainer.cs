using MLGrammar;

namespace Microsoft.ML;

/// <summary>Recovers a PCFG from strings alone, through words that only one symbol emits.</summary>
public sealed class AnchoredTrainer : GrammarTrainer<AnchoredOptions>
{
    internal AnchoredTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
    }

    /// <inheritdoc/>
    protected override bool UsesTrees => false;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, AnchoredOptions options, Corpus? validation) =>
        AnchoredLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : AnchoredOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
