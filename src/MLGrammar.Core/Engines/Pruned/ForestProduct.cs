namespace MLGrammar.Engines.Pruned;

/// <summary>A product of grammars over one forest (Petrov 2010).</summary>
/// <remarks>
/// Each grammar gives every edge a share: its probability given its node. A tree's weight is the product of those over
/// its edges and the grammars, so any grammar can veto a tree. The shares are of absolute marginals, so even a product
/// of one turns a signed grammar's into a distribution, which decodes far better.
/// </remarks>
internal sealed class ForestProduct(Forest forest)
{
    /// <summary>Limits a veto, and stands in for a share that rounding has lost.</summary>
    private const double MinShare = 1e-9;

    /// <summary>For each edge, the sum over the grammars of the logarithms of its shares.</summary>
    private readonly double[] _logShares = new double[forest.Edges.Length];
    private int _grammarCount;

    /// <summary>Takes in one more grammar, given its edge marginals.</summary>
    public void Multiply(ReadOnlySpan<float> marginals)
    {
        _grammarCount++;
        foreach (ForestNode node in forest.Nodes)
        {
            // Starting above zero avoids 0 / 0 at a node that this grammar rules out.
            double total = double.Epsilon;
            for (int edge = node.FirstEdge; edge < node.EdgeEnd; edge++)
                total += Math.Abs(marginals[edge]);
            for (int edge = node.FirstEdge; edge < node.EdgeEnd; edge++)
                _logShares[edge] += Math.Log(Math.Max(MinShare, Math.Abs(marginals[edge]) / total));
        }
    }

    /// <summary>The marginals under the geometric mean of the grammars, by inside and outside passes.</summary>
    public double[] EdgeMarginals()
    {
        var (edgeInside, nodeInside) = LogInside();

        // From the root down, each node's marginal, kept at node + 1, is shared out by its edges' inside values.
        ReadOnlySpan<ForestNode> nodes = forest.Nodes;
        double[] edgeMarginals = new double[edgeInside.Length];
        double[] nodeMarginals = new double[nodes.Length + 1];
        nodeMarginals[forest.Root + 1] = 1;
        for (int node = nodes.Length - 1; node >= 0; node--)
        {
            for (int edge = nodes[node].FirstEdge; edge < nodes[node].EdgeEnd; edge++)
            {
                double marginal = nodeMarginals[node + 1] * Math.Exp(edgeInside[edge] - nodeInside[node + 1]);
                edgeMarginals[edge] = marginal;
                nodeMarginals[forest.Edges[edge].Left + 1] += marginal;
                nodeMarginals[forest.Edges[edge].Right + 1] += marginal;
            }
        }

        return edgeMarginals;
    }

    private static double LogSumExp(ReadOnlySpan<double> logs)
    {
        double peak = double.NegativeInfinity;
        foreach (double log in logs)
            peak = Math.Max(peak, log);

        double sum = 0;
        foreach (double log in logs)
            sum += Math.Exp(log - peak);
        return peak + Math.Log(sum);
    }

    /// <summary>The logarithms of the inside values of each edge and, at node + 1, of each node.</summary>
    private (double[] Edges, double[] Nodes) LogInside()
    {
        ReadOnlySpan<ForestNode> nodes = forest.Nodes;
        double[] edgeInside = new double[_logShares.Length];
        double[] nodeInside = new double[nodes.Length + 1];
        for (int node = 0; node < nodes.Length; node++)
        {
            for (int edge = nodes[node].FirstEdge; edge < nodes[node].EdgeEnd; edge++)
            {
                var (_, left, right) = forest.Edges[edge];
                edgeInside[edge] = (_logShares[edge] / _grammarCount) + nodeInside[left + 1] + nodeInside[right + 1];
            }

            nodeInside[node + 1] = LogSumExp(edgeInside.AsSpan(nodes[node].FirstEdge..nodes[node].EdgeEnd));
        }

        return (edgeInside, nodeInside);
    }
}
