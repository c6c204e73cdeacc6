using System.Numerics.Tensors;
using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Model;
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
            int[] clusters = Cluster(Array.ConvertAll(nodes, node => Direction(projections, node, symbol)), states[symbol], new Random(seeds[symbol]));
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
        return [.. Unit(projections.Inside.Span(node, rank).ToArray()), .. Unit(projections.Outside.Span(node, rank).ToArray())];
    }

    private static float[] Unit(float[] vector)
    {
        TensorPrimitives.Divide(vector, TensorPrimitives.Norm(vector) + 1e-20f, vector);
        return vector;
    }

    /// <summary>Spherical k-means. A cluster that is left empty starts again from a random point.</summary>
    private static int[] Cluster(float[][] points, int count, Random random)
    {
        int[] clusters = new int[points.Length];
        float[][] centres = [.. Enumerable.Range(0, count).Select(_ => new float[points[0].Length])];
        float[] likeness = new float[count];
        for (int round = 0; round < Rounds; round++)
        {
            float[][] directions = Array.ConvertAll(centres, centre => Unit([.. centre.Any(value => value != 0) ? centre : points[random.Next(points.Length)]]));
            Array.ForEach(centres, centre => Array.Clear(centre));
            for (int point = 0; point < points.Length; point++)
            {
                for (int cluster = 0; cluster < count; cluster++)
                    likeness[cluster] = TensorPrimitives.Dot(points[point], directions[cluster]);
                clusters[point] = TensorPrimitives.IndexOfMax(likeness);
                TensorPrimitives.Add(centres[clusters[point]], points[point], centres[clusters[point]]);
            }
        }

        return clusters;
    }
}
