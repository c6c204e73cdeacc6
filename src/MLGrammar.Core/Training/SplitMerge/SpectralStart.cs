using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Training.SplitMerge;

/// <summary>
/// Starts EM from clusters of each symbol's nodes, by the directions of their spectral projections (Narayan and Cohen
/// 2015). Each cluster becomes a state.
/// </summary>
internal static class SpectralStart
{
    /// <summary>The clusters are only where EM starts, so k-means need not converge.</summary>
    private const int KMeansRounds = 8;

    /// <summary>The share of a node that is spread over all states, since EM never revives a count of zero.</summary>
    private const float SpreadShare = 0.1f;

    /// <summary>The counts of the rules if each node is in the state of its cluster.</summary>
    public static TensorRules Counts(
        Skeleton skeleton, int[] states, Team team, Random random, CancellationToken cancellation)
    {
        var projections = new Projections(skeleton, new(states, Seed: random.Next()), team, cancellation);

        var memberships = new NodeVectors();
        memberships.Arrange(skeleton.Forest, states);
        memberships.Clear(0, skeleton.NodeCount);

        // The seeds are drawn beforehand, so that the clusters do not depend on the threads.
        int[] seeds = Array.ConvertAll(states, _ => random.Next());
        team.For(states.Length, (_, symbol) =>
        {
            int[] nodes = skeleton.NodesOfSymbol[symbol];
            float[][] points = Array.ConvertAll(nodes, node => Direction(projections, node, symbol));
            int[] clusters = SphericalKMeans.Cluster(points, states[symbol], KMeansRounds, new Random(seeds[symbol]));
            foreach (var (node, cluster) in nodes.Zip(clusters))
            {
                Span<float> membership = memberships.Span(node, states[symbol]);
                membership.Fill(SpreadShare / states[symbol]);
                membership[cluster] += 1 - SpreadShare;
            }
        });

        var counts = new TensorRules(skeleton.Rules, states);
        new RuleMoments(skeleton, team).Sum(memberships, memberships, skeleton.Weights, counts);
        return counts;
    }

    /// <summary>A node's inside and outside vectors end to end, each of length one so that both count alike.</summary>
    private static float[] Direction(Projections projections, int node, int symbol)
    {
        int rank = projections.States[symbol];
        float[] inside = SphericalKMeans.Unit(projections.Inside.Span(node, rank));
        float[] outside = SphericalKMeans.Unit(projections.Outside.Span(node, rank));
        return [.. inside, .. outside];
    }
}
