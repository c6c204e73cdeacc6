using System.Numerics.Tensors;
using MLGrammar.Corpora;

namespace MLGrammar.Learners.Anchored;

/// <summary>Finds anchors: words that only one symbol emits.</summary>
/// <remarks>
/// A word's contexts are a mixture of its symbols', so anchors are the corners of the words' convex hull (Stratos et
/// al. 2016). The start symbol's anchor is a virtual word with the boundary on both sides. It has the boundary's
/// number, and is always the first.
/// </remarks>
internal sealed class AnchorSelection
{
    /// <summary>
    /// Anchors are never quite pure, and one with this share of other symbols is off its corner by this share of the
    /// distance between anchors. So a word no further from the hull is no sign of another symbol.
    /// </summary>
    private const double MaxImpurity = 0.06;

    /// <summary>A word this far from the hull is such a sign, however far apart the anchors are.</summary>
    private const double ClearDistance = 0.05;

    /// <summary>A distance is discounted by this many times the root mean square that sampling alone gives.</summary>
    private const double NoiseDiscount = 2;

    private const int NoWord = -1;

    private readonly int[] _candidates;

    /// <summary>For each word, the squared error that sampling is expected to leave in its contexts.</summary>
    private readonly double[] _variances;

    public AnchorSelection(Neighbours neighbours, NeyEssen clusters, int[] candidates)
    {
        _candidates = candidates;
        Clusters = clusters;
        Contexts = [.. Enumerable.Range(0, neighbours.Counts.Length).Select(word => ContextsOf(word, neighbours))];
        _variances = [.. Contexts.Zip(neighbours.Counts, SamplingVariance)];
        Anchors = [neighbours.Boundary];
    }

    /// <summary>The clusters by which contexts are told apart.</summary>
    public NeyEssen Clusters { get; }

    /// <summary>For each word, the distribution of its left neighbour's cluster, then that of its right.</summary>
    public double[][] Contexts { get; }

    /// <summary>The word of each symbol.</summary>
    public List<int> Anchors { get; }

    public ConvexHull Hull(IEnumerable<int> anchors) => new([.. anchors.Select(anchor => Contexts[anchor])]);

    /// <summary>Adds the word furthest from the hull again and again, and then reconsiders each choice.</summary>
    /// <param name="maxAnchors">The most anchors, with the start symbol's.</param>
    /// <param name="exactly">Whether to go on to that number even when no word is clearly outside the hull.</param>
    /// <param name="cancellation">Stops the search.</param>
    public void Choose(int maxAnchors, bool exactly, CancellationToken cancellation)
    {
        bool IsAccepted(double distance) =>
            exactly || distance > Math.Min(ClearDistance, MaxImpurity * MeanAnchorDistance());

        while (Anchors.Count < maxAnchors)
        {
            var (word, distance) = FurthestFrom(Anchors);
            if (word == NoWord || !IsAccepted(distance))
                break;

            cancellation.ThrowIfCancellationRequested();
            Anchors.Add(word);
        }

        // An early anchor was compared with few others, so a mixture or a noisy word may have won.
        for (int index = Anchors.Count - 1; index > 0; index--)
        {
            cancellation.ThrowIfCancellationRequested();
            List<int> others = [.. Anchors[..index], .. Anchors[(index + 1)..]];
            var (word, distance) = FurthestFrom(others);
            if (IsAccepted(distance))
                Anchors[index] = word;
            else
                Anchors.RemoveAt(index);
        }
    }

    /// <summary>
    /// A distribution p that is estimated from n draws has the variance (1 − Σ p²) / n, and the contexts are two such.
    /// The further 1 / n² keeps a word that was always seen in one context from looking certain.
    /// </summary>
    private static double SamplingVariance(double[] contexts, double count) =>
        (2 - TensorPrimitives.SumOfSquares<double>(contexts) + (1 / count)) / count;

    /// <summary>
    /// How far apart the anchor words lie. The more ambiguous a grammar, the more alike are its symbols' contexts.
    /// </summary>
    private double MeanAnchorDistance()
    {
        IEnumerable<double> distances =
            from one in Anchors.Skip(1)
            from other in Anchors.Skip(1)
            where one < other
            select TensorPrimitives.Distance<double>(Contexts[one], Contexts[other]);
        return distances.DefaultIfEmpty(double.PositiveInfinity).Average();
    }

    private double[] ContextsOf(int word, Neighbours neighbours)
    {
        double[] contexts = new double[2 * Clusters.Count];
        Span<double> left = contexts.AsSpan(..Clusters.Count);
        Span<double> right = contexts.AsSpan(Clusters.Count..);
        if (word == neighbours.Boundary)
        {
            int boundaryCluster = Clusters.ClusterOf[neighbours.Boundary];
            left[boundaryCluster] = 1;
            right[boundaryCluster] = 1;
            return contexts;
        }

        foreach (var (other, count) in neighbours.Left[word])
            left[Clusters.ClusterOf[other]] += count / neighbours.Counts[word];
        foreach (var (other, count) in neighbours.Right[word])
            right[Clusters.ClusterOf[other]] += count / neighbours.Counts[word];
        return contexts;
    }

    /// <summary>The candidate furthest from the hull of some anchors, once noise is discounted.</summary>
    private (int Word, double Distance) FurthestFrom(List<int> anchors)
    {
        ConvexHull hull = Hull(anchors);
        int bestWord = NoWord;
        double bestDistance = double.NegativeInfinity;
        foreach (int word in _candidates.Except(anchors))
        {
            var (shares, distance) = hull.Nearest(Contexts[word]);
            double mixtureVariance = anchors.Zip(shares, (anchor, share) => share * share * _variances[anchor]).Sum();
            double discounted = distance - (NoiseDiscount * Math.Sqrt(_variances[word] + mixtureVariance));
            if (discounted > bestDistance)
            {
                bestWord = word;
                bestDistance = discounted;
            }
        }

        return (bestWord, bestDistance);
    }
}
