namespace MLGrammar;

/// <summary>
/// How well proposed trees match gold ones. Shares run from 0 to 1, and are 1 where there was nothing to get wrong.
/// </summary>
public sealed record BracketMetrics
{
    internal BracketMetrics()
    {
    }

    /// <summary>Gets the number of sentences scored.</summary>
    public int Sentences { get; internal init; }

    /// <summary>Gets how many of them had no parse. They propose no brackets.</summary>
    public int Unparsed { get; internal init; }

    /// <summary>Gets the score over all brackets, where the label must match.</summary>
    public BracketScore Labelled { get; internal init; }

    /// <summary>Gets the score over all brackets, where only the span must match.</summary>
    public BracketScore Unlabelled { get; internal init; }

    /// <summary>
    /// Gets the measure of grammar induction: F1 over distinct spans, without single words and the whole sentence,
    /// averaged over the sentences that have such a gold span.
    /// </summary>
    public double SentenceF1 { get; internal init; }

    /// <summary>Gets the share of sentences whose labelled brackets all match.</summary>
    public double ExactMatch { get; internal init; }

    /// <summary>Gets the share of scored words that have the gold tag.</summary>
    public double TagAccuracy { get; internal init; }
}
