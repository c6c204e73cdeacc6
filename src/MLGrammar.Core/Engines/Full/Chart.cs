using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>Inside and outside passes over a batch of sentences, whatever the number type.</summary>
/// <remarks>
/// The outside pass is the gradient of the inside pass, so a weight times its gradient is an expected count. Call
/// <see cref="Inside"/>, then <see cref="Outside"/>, then <see cref="AddGradient"/> or <see cref="FillMarginals"/>.
/// One chart serves one thread.
/// </remarks>
internal abstract class Chart
{
    /// <summary>Whether the grammar is within this number type's range at all.</summary>
    public abstract bool CanRun { get; }

    /// <summary>
    /// Whether the inside pass dropped a value as too small. If so, a total of zero proves nothing, and another total
    /// is right only if <see cref="Outside"/> does not suspect it.
    /// </summary>
    public abstract bool DroppedAny { get; }

    /// <summary>Packs changed weights now, on several threads, rather than on one at first use.</summary>
    public abstract void Pack(Team team);

    /// <summary>Sums, for each span and state, the weights of the subtrees that derive the span's words.</summary>
    public abstract void Inside(SentenceBatch batch);

    /// <summary>The sum over the parses of a sentence.</summary>
    public abstract WideReal Total(int sentence);

    /// <summary>Differentiates Σ weight × log(total).</summary>
    /// <param name="weights">A weight of at most one for each sentence, and zero if its total is zero.</param>
    /// <param name="suspects">Set for each sentence that needs a wider number type. Its results are then wrong.</param>
    /// <param name="forRules">
    /// Whether <see cref="AddGradient"/> will follow, rather than <see cref="FillMarginals"/>.
    /// </param>
    public abstract void Outside(ReadOnlySpan<double> weights, Span<bool> suspects, bool forRules);

    /// <summary>Adds the gradient with respect to every rule weight, times a factor.</summary>
    public abstract void AddGradient(SlotTotals totals, double factor);

    /// <summary>Fills in the marginals of a batch of one sentence.</summary>
    public abstract void FillMarginals(SpanMarginals marginals);
}
