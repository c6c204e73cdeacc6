namespace MLGrammar;

/// <summary>The options of <see cref="LatentSplitMergeLearner"/>. Those left null are chosen from the data.</summary>
public record LatentSplitMergeOptions : TreeLearnerOptions
{
    /// <summary>
    /// Gets the number of rounds in which every state is split and half the splits are undone; by default more for a
    /// larger treebank.
    /// </summary>
    public int? Cycles { get; init; }

    /// <summary>
    /// Gets a fixed number of states for each symbol, in place of splitting and merging. A rare symbol gets fewer.
    /// </summary>
    public int? States { get; init; }

    /// <summary>
    /// Gets whether the states start as clusters of the spectral projections rather than at random. They are then fixed
    /// in number.
    /// </summary>
    public bool SpectralStart { get; init; }

    /// <summary>Gets the exact number of passes: in all with fixed states, and otherwise after each split.</summary>
    public int? Iterations { get; init; }

    /// <summary>
    /// Gets the number of grammars, each from its own random start, whose product parses. Time and size grow with it.
    /// </summary>
    public int Grammars { get; init; } = 1;

    /// <summary>Gets a factor on the smoothing of states: 1 is the default and 0 none.</summary>
    public double Smoothing { get; init; } = 1;

    internal bool HasFixedStates => States is not null || SpectralStart;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(Cycles is null or (>= 0 and <= 8), nameof(Cycles), Cycles, "from 0 to 8");
        Require(States is null or (>= 1 and <= 256), nameof(States), States, "from 1 to 256");
        Require(Cycles is null || !HasFixedStates, nameof(Cycles), Cycles, "left out where the states are fixed");
        Require(Iterations is null or >= 0, nameof(Iterations), Iterations, "at least 0");
        Require(Grammars is >= 1 and <= 64, nameof(Grammars), Grammars, "from 1 to 64");
        Require(Smoothing is >= 0 and <= 100, nameof(Smoothing), Smoothing, "from 0 to 100");
    }
}
