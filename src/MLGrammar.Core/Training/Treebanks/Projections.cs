using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Training.Treebanks;

/// <summary>
/// Cohen et al., figure 8 and step 1 of figure 7: each node's inside and outside features, projected on the singular vectors
/// of their covariance for its symbol. The outside vectors are divided by the singular values, so that Σ is the identity.
/// </summary>
internal sealed class Projections
{
    /// <summary>What is added to a feature's count in scaling it, and the count under which it is dropped.</summary>
    private const double Damping = 5, MinCount = 2;

    public Projections(Skeleton skeleton, int[] maxStates, FeatureFunction inside, FeatureFunction outside, Team team, int seed, CancellationToken cancellation)
    {
        var factors = new CovarianceFactors?[maxStates.Length];
        int[] busiestFirst = team.Cluster.Share([.. Enumerable.Range(0, factors.Length).OrderByDescending(symbol => skeleton.NodesOfSymbol[symbol].Length)], symbol => skeleton.NodesOfSymbol[symbol].Length);
        team.For(busiestFirst.Length, (_, index) =>
        {
            cancellation.ThrowIfCancellationRequested();
            int symbol = busiestFirst[index];
            int[] nodes = skeleton.NodesOfSymbol[symbol];
            double[] weights = Array.ConvertAll(nodes, node => (double)skeleton.Weights[node]);
            factors[symbol] = maxStates[symbol] == 1 ? CovarianceFactors.Constant(nodes.Length)
                : RandomizedSvd.Factor(Features(inside), Features(outside), weights, maxStates[symbol], new Random(seed ^ symbol));

            SparseIndicators Features(FeatureFunction function)
            {
                var features = new FeatureList();
                foreach (int node in nodes)
                {
                    function(new(skeleton, node), features);
                    features.EndNode();
                }

                return features.ToMatrix(weights, Damping, Math.Min(MinCount, MinCount * weights.Min()));
            }
        });

        // Each symbol is one process's, and the others add zeros.
        double[] ranks = Array.ConvertAll(factors, factor => factor?.SingularValues.Length ?? 0.0);
        team.Cluster.Sum(ranks);
        States = Array.ConvertAll(ranks, rank => (int)rank);
        Store(Inside, skeleton, symbol => factors[symbol]?.Left, team.Cluster);
        Store(Outside, skeleton, symbol => factors[symbol]?.Right, team.Cluster);
    }

    /// <summary>For each symbol, the most states asked for, or the rank of its covariance if that is less.</summary>
    public int[] States { get; }

    public NodeVectors Inside { get; } = new();

    public NodeVectors Outside { get; } = new();

    private void Store(NodeVectors vectors, Skeleton skeleton, Func<int, float[]?> rowsOf, ICluster cluster)
    {
        vectors.Arrange(skeleton.Forest, States);
        vectors.Clear(0, skeleton.Weights.Length);
        foreach (var (symbol, nodes) in skeleton.NodesOfSymbol.Index())
        {
            float[]? rows = rowsOf(symbol);
            for (int row = 0; rows is not null && row < nodes.Length; row++)
                rows.AsSpan(row * States[symbol], States[symbol]).CopyTo(vectors.Span(nodes[row], States[symbol]));
        }

        cluster.Sum(vectors.Between(0, skeleton.Weights.Length));
    }
}
