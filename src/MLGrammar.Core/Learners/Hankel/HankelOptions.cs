namespace MLGrammar;

/// <summary>The options of <see cref="HankelLearner"/>.</summary>
public record HankelOptions : HankelLearnerOptions
{
    internal const int MaxLongestString = 24;

    /// <summary>Gets the basis. The sentences that it yields are observed, and it is closed over them.</summary>
    public HankelBasis? Basis { get; init; }

    /// <summary>
    /// Gets the most tokens in an observed sentence, up to 24. By default it is 16 with a given basis, and otherwise
    /// set by the size of the program.
    /// </summary>
    public int? LongestString { get; init; }

    /// <summary>Gets μ: the Euclidean distance by which the observed probabilities may be missed.</summary>
    public double Tolerance { get; init; }

    /// <summary>
    /// Gets the greatest singular value allowed in the convex program. The matrix is scaled so that any PCFG's is at
    /// most 1.
    /// </summary>
    public double NormBound { get; init; } = 1;

    /// <summary>
    /// Gets the exact number of steps of each solver. By default one stops when it has converged, or at a limit that
    /// falls with the program's size.
    /// </summary>
    public int? Iterations { get; init; }

    /// <summary>Gets the last stage.</summary>
    public HankelRefinement Refinement { get; init; } = HankelRefinement.Em;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(
            LongestString is null or (>= 1 and <= MaxLongestString),
            nameof(LongestString),
            LongestString,
            $"from 1 to {MaxLongestString}");
        Require(Tolerance is >= 0 and < 1, nameof(Tolerance), Tolerance, "at least 0 and under 1");
        Require(NormBound > 0, nameof(NormBound), NormBound, "above 0");
        Require(Iterations is null or >= 1, nameof(Iterations), Iterations, "at least 1");
        Require(Enum.IsDefined(Refinement), nameof(Refinement), Refinement, "None, FixedRank or Em");
    }
}
