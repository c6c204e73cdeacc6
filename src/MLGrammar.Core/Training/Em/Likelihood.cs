namespace MLGrammar.Training.Em;

/// <summary>How well a grammar fits some sentences.</summary>
/// <param name="Log">The log-likelihood of the sentences that have a parse.</param>
/// <param name="Parsed">Their total weight.</param>
/// <param name="Unparsed">The total weight of the rest.</param>
internal readonly record struct Likelihood(double Log, double Parsed, double Unparsed)
{
    public static Likelihood operator +(Likelihood left, Likelihood right) =>
        new(left.Log + right.Log, left.Parsed + right.Parsed, left.Unparsed + right.Unparsed);

    /// <summary>Refuses training data of which nothing is parsed: EM only reweighs the parses that there are.</summary>
    public void RequireParses()
    {
        if (!(Parsed > 0))
            throw new UnsuitableDataException("The initial grammar parses none of the training sentences.");
    }
}
