using static System.FormattableString;

namespace MLGrammar;

/// <summary>The Hankel matrix from which a model was read.</summary>
public sealed record HankelSummary
{
    /// <summary>Gets the number of contexts in the basis, or of an automaton's prefixes.</summary>
    public int Rows { get; init; }

    /// <summary>Gets the number of insides in the basis, or of an automaton's suffixes.</summary>
    public int Columns { get; init; }

    /// <summary>Gets the model's states: the singular values that were kept, or what EM made of them.</summary>
    public int States { get; init; }

    /// <summary>
    /// Gets the leading singular values, with rows and columns divided by the roots of their sums. A sharp drop
    /// suggests a number of states.
    /// </summary>
    public IReadOnlyList<double> SingularValues { get; init; } = [];

    /// <summary>Gets the convex program, if the matrix was learned from sentences.</summary>
    public HankelProgramSummary? Program { get; init; }

    /// <summary>Returns one line with the matrix's size and singular values.</summary>
    public override string ToString()
    {
        string values = string.Join(' ', SingularValues.Select(value => Invariant($"{value:G3}")));
        return Invariant($"Hankel matrix of {Rows} by {Columns}, {States} states kept; singular values {values}");
    }
}
