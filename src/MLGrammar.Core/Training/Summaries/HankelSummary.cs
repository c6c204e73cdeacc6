namespace MLGrammar;

/// <summary>The Hankel matrix from which a model was read.</summary>
public sealed record HankelSummary
{
    /// <summary>Gets the number of contexts in the basis, or of an automaton's prefixes.</summary>
    public int Rows { get; init; }

    /// <summary>Gets the number of insides in the basis, or of an automaton's suffixes.</summary>
    public int Columns { get; init; }

    /// <summary>Gets how many singular values were kept.</summary>
    public int States { get; init; }

    /// <summary>Gets the leading singular values, with rows and columns divided by the roots of their sums. A sharp drop suggests a number of states.</summary>
    public IReadOnlyList<double> SingularValues { get; init; } = [];

    /// <summary>Gets the convex program, if the matrix was learned from sentences.</summary>
    public HankelProgramSummary? Program { get; init; }
}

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

    /// <summary>Gets the relative distance from the low-rank iterate to the nearest matrix that meets the constraints. It falls with the sample's noise.</summary>
    public double ConstraintResidual { get; init; }

    /// <summary>Gets the relative length of the last step, which is zero at the optimum.</summary>
    public double StepResidual { get; init; }
}
