using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>A merge of a class into a more frequent one, and the evidence for it in nats.</summary>
/// <param name="Merge">The rarer class, then the other.</param>
/// <param name="Local">The log Bayes factor from the nearest words.</param>
/// <param name="Whole">The same from the whole rest of the sentence.</param>
/// <param name="Shared">What the contexts that both classes have add to the two.</param>
internal readonly record struct Proposal(Merge Merge, double Local, double Whole, double Shared)
{
    /// <summary>What local evidence in favour counts for in <see cref="StrictEvidence"/>.</summary>
    private const double StrictLocalWeight = 0.1;

    /// <summary>Nats held against every pair, so that classes which are seldom seen do not look alike.</summary>
    private const double SimilaritySmoothing = 20;

    public double Evidence => Local + Whole;

    /// <summary>
    /// Over a small alphabet most substrings look alike from near by, so here that counts against a merge but hardly
    /// for it.
    /// </summary>
    public double StrictEvidence => Math.Min(Local, StrictLocalWeight * Local) + Whole;

    /// <summary>
    /// The gain from shared contexts, over what would be lost if none were shared. Unlike the evidence, it does not
    /// grow with the sample, which would hold any difference in statistics against classes that can stand for one
    /// another.
    /// </summary>
    public double Similarity => Shared / (Shared - Evidence + SimilaritySmoothing);
}
