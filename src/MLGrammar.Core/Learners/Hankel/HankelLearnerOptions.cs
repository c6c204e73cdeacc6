namespace MLGrammar;

/// <summary>
/// The options of every learner that factors a Hankel matrix. Those left null are chosen on held-out sentences.
/// </summary>
public abstract record HankelLearnerOptions : LearnerOptions
{
    private const int MaxStates = 200;

    /// <summary>Gets the number of states. A model has fewer if its Hankel matrix has a lower rank.</summary>
    public int? States { get; init; }

    /// <summary>
    /// Gets the share of the corpus on which choices are made; the chosen model is then learned from all of it. With
    /// none, or a total weight under 100, they are made on the training sentences.
    /// </summary>
    public double HeldOutFraction { get; init; } = 0.2;

    /// <summary>
    /// Gets how often a word must be seen to be trained alone. Rarer words train the classes that unknown words then
    /// use; 1 means no classes.
    /// </summary>
    public int RareWordThreshold { get; init; } = 2;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(States is null or (>= 1 and <= MaxStates), nameof(States), States, $"from 1 to {MaxStates}");
        Require(HeldOutFraction is >= 0 and <= 0.5, nameof(HeldOutFraction), HeldOutFraction, "from 0 to 0.5");
        Require(RareWordThreshold >= 1, nameof(RareWordThreshold), RareWordThreshold, "at least 1");
    }
}
