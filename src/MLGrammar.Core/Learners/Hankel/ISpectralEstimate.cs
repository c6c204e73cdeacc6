using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel;

/// <summary>Factors a Hankel matrix of the given size, with the damping and the greatest rank of one run.</summary>
internal delegate Factorization Factorizer(SparseMatrix matrix, int rows, int columns);

/// <summary>A factored Hankel matrix, which gives a model for any number of states up to its rank.</summary>
internal interface ISpectralEstimate
{
    Factorization Factors { get; }

    Grammar ToGrammar(int states);

    HankelSummary Summarize(int states) => new()
    {
        Rows = Factors.Rows,
        Columns = Factors.Columns,
        States = states,
        SingularValues = Factors.SingularValues,
    };
}
