using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel;

/// <summary>A factored Hankel matrix, which gives a model for any number of states up to its rank.</summary>
internal interface ISpectralEstimate
{
    Factorization Factors { get; }

    Grammar ToGrammar(int states);

    HankelSummary Summarize(int states) => new() { Rows = Factors.Rows, Columns = Factors.Columns, States = states, SingularValues = Factors.SingularValues };
}
