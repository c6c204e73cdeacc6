namespace MLGrammar.Training.Em;

/// <summary>The log-likelihood of the sentences that have a parse, with their weight and the weight of the rest.</summary>
internal readonly record struct Likelihood(double Log, double Parsed, double Unparsed)
{
    public static Likelihood operator +(Likelihood left, Likelihood right) => new(left.Log + right.Log, left.Parsed + right.Parsed, left.Unparsed + right.Unparsed);
}
