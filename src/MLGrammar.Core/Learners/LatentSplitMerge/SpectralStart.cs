using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Learners.LatentSplitMerge;

/// <summary>Starts EM from clusters of each symbol's nodes, by the directions of their spectral projections (Narayan and Cohen 2015).</summary>
internal static class SpectralStart
{
    private const int Rounds = 8;

    /// <summary>The share of a node that is spread over the other states, since EM never revives a count of zero.</summary>
    private const float Doubt = 0.1f;

    public static TensorRules Counts(Skeleton skeleton, int[] states, Team team, Random random, CancellationToken cancellation)
    {
        var projections = new Projections(skeleton, states, TreeFeatures.Inside, TreeFeatures.Outside, team, random.Next(), cancellation);
        var memberships = new NodeVectors();
        memberships.Arrange(skeleton.Forest, states);
        memberships.Clear(0, skeleton.Weights.Length);
        int[] seeds = Array.ConvertAll(states, _ => random.Next());
        team.For(states.Length, (_, symbol) =>
        {
            int[] nodes = skeleton.NodesOfSymbol[symbol];
            int[] clusters = SphericalKMeans.Cluster(Array.ConvertAll(nodes, node => Direction(projections, node, symbol)), states[symbol], Rounds, new Random(seeds[symbol]));
            foreach (var (node, cluster) in nodes.Zip(clusters))
            {
                memberships.Span(node, states[symbol]).Fill(Doubt / states[symbol]);
                memberships.Span(node, states[symbol])[cluster] += 1 - Doubt;
            }
        });

        var counts = new TensorRules(skeleton.Rules, states);
        new RuleMoments(skeleton, team).Sum(memberships, memberships, skeleton.Weights, counts);
        return counts;
    }

    private static float[] Direction(Projections projections, int node, int symbol)
    {
        int rank = projections.States[symbol];
        return [.. SphericalKMeans.Unit(projections.Inside.Span(node, rank)), .. SphericalKMeans.Unit(projections.Outside.Span(node, rank))];
    }
}
