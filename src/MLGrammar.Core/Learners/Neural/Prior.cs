using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>Factors on spans, which steer a network's training towards some trees. As it stands it has none.</summary>
internal class Prior
{
    /// <summary>All that one step leaves to the next.</summary>
    public virtual IEnumerable<FloatMatrix> State => [];

    /// <summary>Gives a piece its potentials, on a worker's thread, when a share of training is done.</summary>
    public virtual Item[] Steer(Item[] piece, int worker, double done) => piece;

    /// <summary>Adds what a chart found to a step's tallies, of which there are two.</summary>
    public virtual void Observe(FactoredChart chart, Span<float> tallies)
    {
    }

    public virtual void Adapt(ReadOnlySpan<float> tallies)
    {
    }
}
