using static System.FormattableString;

namespace MLGrammar;

/// <summary>One pass over the training data.</summary>
public sealed record TrainingStep
{
    /// <summary>Gets the part of training that the pass belongs to, such as "start 2".</summary>
    public required string Stage { get; init; }

    /// <summary>Gets the number of the pass within its stage, from one; zero for a stage's result.</summary>
    public int Iteration { get; init; }

    /// <summary>
    /// Gets the log-likelihood of the training data under the weights that the pass read, before it updated them.
    /// </summary>
    public double? LogLikelihood { get; init; }

    /// <summary>Gets the log-likelihood of the held-out data under the weights that the pass left.</summary>
    public double? HeldOutLogLikelihood { get; init; }

    /// <summary>Gets the relative length of a solver's step, which falls to zero as it converges.</summary>
    public double? Residual { get; init; }

    /// <summary>Gets how much of the most that training could take is done, from 0 to 1.</summary>
    public double Completion { get; init; }

    /// <inheritdoc/>
    public override string ToString()
    {
        string text = Iteration == 0 ? Stage : Invariant($"{Stage}, pass {Iteration}");
        if (LogLikelihood is { } training)
            text += Invariant($": log-likelihood {training:F3}");
        if (Residual is { } residual)
            text += Invariant($": residual {residual:G2}");
        if (HeldOutLogLikelihood is { } heldOut)
            text += Invariant($", held out {heldOut:F3}");
        return text;
    }
}
