using MLGrammar.Model.Spans;

namespace MLGrammar;

/// <summary>
/// The options of <see cref="LatentNeuralLearner"/>: those of its grammar, and these for its span scorer. Those left
/// null are chosen from the data.
/// </summary>
public record LatentNeuralOptions : LatentSplitMergeOptions
{
    /// <summary>Gets how many times the span scorer sees each tree; by default more for a smaller treebank.</summary>
    public int? Epochs { get; init; }

    /// <summary>
    /// Gets the length of the span scorer's state vectors, a multiple of 32. The time to train and to parse grows with
    /// its square. By default it is from 32 to 128, by the treebank's size.
    /// </summary>
    public int? HiddenSize { get; init; }

    /// <summary>
    /// Gets more sentences of the same language, raw or tokenised. The span scorer learns from them which words are
    /// alike, including words that no tree has.
    /// </summary>
    public Corpus? UnlabelledText { get; init; }

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(Epochs is null or >= 1, nameof(Epochs), Epochs, "at least 1");

        bool isSize = HiddenSize is not { } size || SpanScorer.IsSize(size);
        Require(isSize, nameof(HiddenSize), HiddenSize, "a multiple of 32, from 32 to 512");
    }
}
