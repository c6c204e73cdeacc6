using MLGrammar;

namespace Microsoft.ML;

/// <summary>
/// Learns a small, readable PCFG from a small sample, by finding the substrings that can stand for one another.
/// </summary>
/// <remarks>
/// By default it finds them with MLGrammar's own search. <see cref="CominoOptions.Algorithm"/> selects the COMINO
/// paper's Algorithm 1.
/// </remarks>
public sealed class CominoTrainer : GrammarTrainer<CominoOptions>
{
    private readonly bool _needsTrees;

    internal CominoTrainer(GrammarTrainers catalog, Options options)
        : base(catalog, options, options.Columns)
    {
        _needsTrees = options.Objective == NonterminalObjective.Treebank;
    }

    /// <inheritdoc/>
    protected override bool NeedsTrees => _needsTrees;

    /// <inheritdoc/>
    protected override bool UsesTrees => false;

    /// <inheritdoc/>
    protected override TrainingResult Train(Corpus corpus, CominoOptions options, Corpus? validation) =>
        CominoLearner.Train(corpus, options, validation);

    /// <summary>The learner's options, and the columns.</summary>
    public sealed record Options : CominoOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public GrammarColumns Columns { get; init; } = new();
    }
}
