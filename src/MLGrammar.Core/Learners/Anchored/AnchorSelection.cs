using System.Numerics.Tensors;
using MLGrammar.Corpora;

namespace MLGrammar.Learners.Anchored;

/// <summary>
/// A word's contexts are a mixture of its symbols', so anchors are the corners of the words' convex hull (Stratos et al. 2016).
/// The start symbol's is a virtual word with the boundary on both sides, and has the boundary's number.
/// </summary>
internal sealed class AnchorSelection
{
    /// <summary>Anchors are never quite pure, so a word this close to their hull is no sign of another symbol.</summary>
    private const double MinDistance = 0.05;

    /// <summary>A distance is discounted by this many times the root mean square that sampling alone gives.</summary>
    private const double NoiseDiscount = 2;

    private readonly double[] _variances;
    private readonly int[] _candidates;

    public AnchorSelection(Neighbours neighbours, NeyEssen clusters, IEnumerable<int> candidates)
    {
        _candidates = [.. candidates];
        Contexts = [.. neighbours.Counts.Select(_ => new double[2 * clusters.Count])];
        for (int word = 0; word < neighbours.Boundary; word++)
        {
            foreach (var (other, count) in neighbours.Left[word])
                Contexts[word][clusters.ClusterOf[other]] += count / neighbours.Counts[word];
            foreach (var (other, count) in neighbours.Right[word])
                Contexts[word][clusters.Count + clusters.ClusterOf[other]] += count / neighbours.Counts[word];
        }

        Contexts[^1][clusters.Count - 1] = Contexts[^1][^1] = 1;
        _variances = [.. neighbours.Counts.Select((count, word) => (2 - TensorPrimitives.SumOfSquares<double>(Contexts[word]) + (1 / count)) / count)];
        Anchors = [neighbours.Boundary];
    }

    /// <summary>For each word, the distributions of its left and its right neighbour's cluster.</summary>
    public double[][] Contexts { get; }

    public List<int> Anchors { get; }

    public ConvexHull Hull(IEnumerable<int> anchors) => new([.. anchors.Select(anchor => Contexts[anchor])]);

    /// <summary>Adds the word furthest from the hull, up to a number of anchors. Unless that is exact, it stops when no word is clearly outside.</summary>
    public void Choose(int most, bool exactly, CancellationToken cancellation)
    {
        while (Anchors.Count < most && Furthest(Anchors) is ( >= 0 and var word, var distance) && (exactly || distance > MinDistance))
        {
            cancellation.ThrowIfCancellationRequested();
            Anchors.Add(word);
        }

        // An early anchor was judged against few others: a mixture or a noisy word may have won.
        for (int index = Anchors.Count - 1; index > 0; index--)
        {
            cancellation.ThrowIfCancellationRequested();
            var (word, distance) = Furthest([.. Anchors[..index], .. Anchors[(index + 1)..]]);
            if (exactly || distance > MinDistance)
                Anchors[index] = word;
            else
                Anchors.RemoveAt(index);
        }
    }

    private (int Word, double Distance) Furthest(List<int> anchors)
    {
        ConvexHull hull = Hull(anchors);
        (int Word, double Distance) best = (-1, double.NegativeInfinity);
        foreach (int word in _candidates.Except(anchors))
        {
            var (shares, distance) = hull.Nearest(Contexts[word]);
            distance -= NoiseDiscount * Math.Sqrt(_variances[word] + anchors.Zip(shares, (anchor, share) => share * share * _variances[anchor]).Sum());
            if (distance > best.Distance)
                best = (word, distance);
        }

        return best;
    }
}
