using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>A merge of a class into a more frequent one, and the evidence for it in nats.</summary>
/// <param name="Merge">The rarer class, then the other.</param>
/// <param name="Local">The log Bayes factor from the nearest words.</param>
/// <param name="Whole">The same from the whole rest of the sentence.</param>
/// <param name="Shared">What the contexts that both classes have add to the two.</param>
internal readonly record struct Proposal(Merge Merge, double Local, double Whole, double Shared)
{
    public double Evidence => Local + Whole;

    /// <summary>Over a small alphabet most substrings look alike from near by, so here that counts against a merge but hardly for it.</summary>
    public double StrictEvidence => Math.Min(Local, 0.1 * Local) + Whole;

    /// <summary>Does not grow with the sample, which would hold any difference in statistics against classes that can stand for one another.</summary>
    public double Likeness => Shared / (Shared - Evidence + 20);
}
