namespace MLGrammar;

/// <summary>The options of <see cref="SupervisedHankelLearner"/>.</summary>
public record SupervisedHankelOptions : HankelLearnerOptions
{
    /// <summary>Gets the basis. Its frequencies are those of the trees' constituents.</summary>
    public HankelBasis? Basis { get; init; }
}
