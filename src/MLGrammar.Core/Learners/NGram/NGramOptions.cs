namespace MLGrammar;

/// <summary>The options of <see cref="NGramLearner"/>.</summary>
public record NGramOptions : LearnerOptions
{
    internal const int MaxOrder = 32;

    /// <summary>
    /// Gets how many words the model sees at once: 3 predicts each word from the two before it. By default it is chosen
    /// on held-out sentences.
    /// </summary>
    public int? Order { get; init; }

    /// <summary>
    /// Gets how often a word must be seen not to be rare. Rare words show how likely each class of unknown words is; 1
    /// means no classes.
    /// </summary>
    public int RareWordThreshold { get; init; } = 2;

    internal override bool TakesLongRows => true;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(Order is null or (>= 1 and <= MaxOrder), nameof(Order), Order, $"from 1 to {MaxOrder}");
        Require(RareWordThreshold >= 1, nameof(RareWordThreshold), RareWordThreshold, "at least 1");
    }
}
