namespace MLGrammar;

/// <summary>The size of a nuclear-norm program, and where its solver stopped.</summary>
public sealed record HankelProgramSummary
{
    /// <summary>Gets the number of contexts in the closed basis, composed ones included.</summary>
    public int Rows { get; init; }

    /// <summary>Gets the number of insides in the closed basis, composed ones included.</summary>
    public int Columns { get; init; }

    /// <summary>Gets the number of observed strings.</summary>
    public int Observations { get; init; }

    /// <summary>Gets the number of Hankel, inside and outside constraints on their entries.</summary>
    public long Constraints { get; init; }

    /// <summary>Gets the number of steps taken.</summary>
    public int Iterations { get; init; }

    /// <summary>Gets the nuclear norm of the low-rank iterate.</summary>
    public double NuclearNorm { get; init; }

    /// <summary>
    /// Gets the relative distance from the low-rank iterate to the nearest matrix that meets the constraints. It falls
    /// with the sample's noise.
    /// </summary>
    public double ConstraintResidual { get; init; }

    /// <summary>Gets the relative length of the last step, which is zero at the optimum.</summary>
    public double StepResidual { get; init; }
}
