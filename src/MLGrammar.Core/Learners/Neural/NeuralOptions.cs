namespace MLGrammar;

/// <summary>The options of <see cref="NeuralLearner"/>. Those left null are chosen from the data.</summary>
public record NeuralOptions : LearnerOptions
{
    private const int MaxNonterminals = 1_024;
    private const int MaxPreterminals = 2 * MaxNonterminals;
    private const int MaxIterations = 10_000;
    private const int MaxGuides = 32;

    /// <summary>Gets how many phrase categories to learn. The default is √(tokens) / 3, from 16 to 256.</summary>
    public int? Nonterminals { get; init; }

    /// <summary>Gets how many word categories to learn. The default is twice the nonterminals.</summary>
    public int? Preterminals { get; init; }

    /// <summary>Gets the exact number of passes over the corpus. The default is about 10.</summary>
    public int? Iterations { get; init; }

    /// <summary>
    /// Gets the number of small grammars whose consensus guides the first passes. The default is 8 for natural text,
    /// and otherwise none.
    /// </summary>
    public int? Guides { get; init; }

    /// <summary>
    /// Gets the side to which the guides nest phrases. By default it is found from the words at the sentences' edges,
    /// and a warning says if they do not show it.
    /// </summary>
    public BranchingDirection? Direction { get; init; }

    /// <summary>
    /// Gets how often a word must be seen to be trained alone. Rarer words train the classes that unknown words then
    /// use; 1 means no classes.
    /// </summary>
    public int RareWordThreshold { get; init; } = 2;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        RequireRange(Nonterminals, nameof(Nonterminals), 1, MaxNonterminals);
        RequireRange(Preterminals, nameof(Preterminals), 1, MaxPreterminals);
        RequireRange(Iterations, nameof(Iterations), 1, MaxIterations);
        RequireRange(Guides, nameof(Guides), 0, MaxGuides);
        Require(Enum.IsDefined(Direction ?? default), nameof(Direction), Direction, "Left or Right");
        Require(RareWordThreshold >= 1, nameof(RareWordThreshold), RareWordThreshold, "at least 1");

        static void RequireRange(int? value, string name, int min, int max) =>
            Require(value is null || (value >= min && value <= max), name, value, $"from {min} to {max}");
    }
}
