namespace MLGrammar.Engines.Pruned;

/// <summary>
/// A product of grammars (Petrov 2010). Each gives every edge its probability given its node; a tree's weight is the
/// product of those over its edges and the grammars, so any grammar can veto a tree. The shares are of absolute marginals,
/// so even a product of one turns a signed grammar's into a distribution, which decodes far better.
/// </summary>
internal sealed class ForestProduct(Forest forest)
{
    /// <summary>Limits a veto, and stands in for a share that rounding has lost.</summary>
    private const double MinShare = 1e-9;

    private readonly double[] _logs = new double[forest.Edges.Length];
    private int _grammars;

    public void Multiply(ReadOnlySpan<float> marginals)
    {
        _grammars++;
        foreach (ForestNode node in forest.Nodes)
        {
            double total = double.Epsilon;
            for (int edge = node.FirstEdge; edge < node.EdgeEnd; edge++)
                total += Math.Abs(marginals[edge]);
            for (int edge = node.FirstEdge; edge < node.EdgeEnd; edge++)
                _logs[edge] += Math.Log(Math.Max(MinShare, Math.Abs(marginals[edge]) / total));
        }
    }

    /// <summary>The marginals under the geometric mean of the grammars, by inside and outside passes in log space.</summary>
    public double[] EdgeMarginals()
    {
        ReadOnlySpan<ForestNode> nodes = forest.Nodes;
        double[] inside = new double[nodes.Length + 1], reached = new double[nodes.Length + 1], edges = new double[_logs.Length];
        for (int node = 0; node < nodes.Length; node++)
        {
            double peak = double.NegativeInfinity, sum = 0;
            for (int edge = nodes[node].FirstEdge; edge < nodes[node].EdgeEnd; edge++)
                peak = Math.Max(peak, edges[edge] = (_logs[edge] / _grammars) + inside[forest.Edges[edge].Left + 1] + inside[forest.Edges[edge].Right + 1]);
            for (int edge = nodes[node].FirstEdge; edge < nodes[node].EdgeEnd; edge++)
                sum += Math.Exp(edges[edge] - peak);
            inside[node + 1] = peak + Math.Log(sum);
        }

        reached[^1] = 1;
        for (int node = nodes.Length - 1; node >= 0; node--)
        {
            for (int edge = nodes[node].FirstEdge; edge < nodes[node].EdgeEnd; edge++)
            {
                edges[edge] = reached[node + 1] * Math.Exp(edges[edge] - inside[node + 1]);
                reached[forest.Edges[edge].Left + 1] += edges[edge];
                reached[forest.Edges[edge].Right + 1] += edges[edge];
            }
        }

        return edges;
    }
}
