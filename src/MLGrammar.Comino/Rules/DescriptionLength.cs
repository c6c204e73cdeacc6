namespace MLGrammar.Comino.Rules;

/// <summary>The nats that it takes to write a grammar down, and then the sample with its help.</summary>
/// <param name="Grammar">What the rules cost: see <see cref="GrammarLength"/>.</param>
/// <param name="Sample">Minus the log-likelihood of the sample.</param>
internal readonly record struct DescriptionLength(double Grammar, double Sample)
{
    public double Total => Grammar + Sample;
}
