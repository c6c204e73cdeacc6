namespace MLGrammar;

/// <summary>The options of <see cref="SpectralAutomatonLearner"/>.</summary>
public record SpectralAutomatonOptions : HankelLearnerOptions
{
    private const int MaxBasisSize = 4_096;

    /// <summary>Gets what is counted.</summary>
    public AutomatonStatistics? Statistics { get; init; }

    /// <summary>
    /// Gets how many of the most frequent strings index the rows, and how many the columns, the empty one included.
    /// </summary>
    public int? BasisSize { get; init; }

    /// <summary>
    /// Gets whether an empty row counts as the empty string. Otherwise it is ignored, as by every other learner.
    /// </summary>
    public bool EmptyString { get; init; } = true;

    /// <summary>
    /// Gets whether EM refines the spectral estimate into a distribution without negative weights. By default it does,
    /// unless the statistics, the basis and the states are all given.
    /// </summary>
    public bool? Refine { get; init; }

    internal bool LeavesChoices => Statistics is null || BasisSize is null || States is null;

    internal bool Refines => Refine ?? LeavesChoices;

    internal override bool TakesLongRows => Refines;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(
            Statistics is not { } statistics || Enum.IsDefined(statistics),
            nameof(Statistics),
            Statistics,
            "Strings, Prefixes or Substrings");
        Require(
            BasisSize is null or (>= 1 and <= MaxBasisSize),
            nameof(BasisSize),
            BasisSize,
            $"from 1 to {MaxBasisSize}");
    }
}
