using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>Factors on spans, which steer a network's training towards some trees. This base class has none.</summary>
internal class SpanPrior
{
    /// <summary>All that one step leaves to the next.</summary>
    public virtual IEnumerable<FloatMatrix> State => [];

    /// <summary>Gives some sentences their potentials. Several threads call this at once.</summary>
    /// <param name="piece">The sentences.</param>
    /// <param name="worker">The number of the calling thread.</param>
    /// <param name="progress">The share of training that is done.</param>
    public virtual BatchItem[] Apply(BatchItem[] piece, int worker, double progress) => piece;

    /// <summary>Adds what a chart found to a step's tally.</summary>
    public virtual void Observe(FactoredChart chart, SpanTally tally)
    {
    }

    /// <summary>Adjusts the prior at the end of a step, to the tally of all the processes.</summary>
    public virtual void Adapt(SpanTally tally)
    {
    }
}
