using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Training.Treebanks;

/// <summary>What <see cref="Projections"/> are made from.</summary>
/// <param name="MaxStates">For each symbol, the most singular vectors to keep.</param>
/// <param name="Seed">The seed of the randomised decompositions.</param>
internal sealed record ProjectionSettings(int[] MaxStates, int Seed)
{
    public FeatureFunction InsideFeatures { get; init; } = TreeFeatures.Inside;

    public FeatureFunction OutsideFeatures { get; init; } = TreeFeatures.Outside;
}

/// <summary>
/// Each node's inside and outside features, projected on the singular vectors of their covariance for its symbol.
/// </summary>
/// <remarks>
/// This is figure 8 and step 1 of figure 7 in Cohen et al. The outside vectors are divided by the singular values, so
/// that the paper's Σ is the identity.
/// </remarks>
internal sealed class Projections
{
    /// <summary>What is added to a feature's count in scaling it, as in the authors' later parser.</summary>
    private const double CountDamping = 5;

    /// <summary>A feature needs this count, so that those of a single occurrence are left out.</summary>
    private const double MinFeatureCount = 2;

    private readonly Skeleton _skeleton;
    private readonly ProjectionSettings _settings;

    public Projections(Skeleton skeleton, ProjectionSettings settings, Team team, CancellationToken cancellation)
    {
        _skeleton = skeleton;
        _settings = settings;
        CovarianceFactors?[] factors = FactorOwnSymbols(team, cancellation);

        // Each symbol is one process's, and the others add zeros to these sums.
        double[] ranks = Array.ConvertAll(factors, factor => factor?.SingularValues.Length ?? 0.0);
        team.Cluster.Sum(ranks);
        States = Array.ConvertAll(ranks, rank => (int)rank);
        Inside = Gather(symbol => factors[symbol]?.Left, team.Cluster);
        Outside = Gather(symbol => factors[symbol]?.Right, team.Cluster);
    }

    /// <summary>For each symbol, the most states asked for, or the rank of its covariance if that is less.</summary>
    public int[] States { get; }

    public NodeVectors Inside { get; }

    public NodeVectors Outside { get; }

    /// <summary>For each symbol, the most states that it can get, found without the cost of factoring.</summary>
    public static int[] RankBounds(Skeleton skeleton, ProjectionSettings settings, CancellationToken cancellation)
    {
        return [.. skeleton.NodesOfSymbol.Select(BoundOf)];

        int BoundOf(int[] nodes, int symbol)
        {
            cancellation.ThrowIfCancellationRequested();
            double[] weights = Array.ConvertAll(nodes, node => (double)skeleton.Weights[node]);
            int inside = FeatureMatrix(skeleton, settings.InsideFeatures, nodes, weights).Columns;
            int outside = FeatureMatrix(skeleton, settings.OutsideFeatures, nodes, weights).Columns;
            return Math.Clamp(Math.Min(inside, outside), 1, settings.MaxStates[symbol]);
        }
    }

    /// <summary>Factors this process's share of the symbols, busiest first, and leaves the others null.</summary>
    private CovarianceFactors?[] FactorOwnSymbols(Team team, CancellationToken cancellation)
    {
        int NodeCountOf(int symbol) => _skeleton.NodesOfSymbol[symbol].Length;

        var factors = new CovarianceFactors?[_skeleton.Symbols.Length];
        int[] busiestFirst = [.. Enumerable.Range(0, factors.Length).OrderByDescending(NodeCountOf)];
        int[] ownSymbols = team.Cluster.Share(busiestFirst, symbol => NodeCountOf(symbol));
        team.For(ownSymbols.Length, (_, index) =>
        {
            cancellation.ThrowIfCancellationRequested();
            int symbol = ownSymbols[index];
            factors[symbol] = Factor(symbol);
        });
        return factors;
    }

    private CovarianceFactors Factor(int symbol)
    {
        int[] nodes = _skeleton.NodesOfSymbol[symbol];
        int maxStates = _settings.MaxStates[symbol];
        if (maxStates == 1)
            return CovarianceFactors.Constant(nodes.Length);

        double[] weights = Array.ConvertAll(nodes, node => (double)_skeleton.Weights[node]);
        SparseIndicators inside = FeatureMatrix(_skeleton, _settings.InsideFeatures, nodes, weights);
        SparseIndicators outside = FeatureMatrix(_skeleton, _settings.OutsideFeatures, nodes, weights);
        return CovarianceSvd.Factor(inside, outside, weights, maxStates, new Random(_settings.Seed ^ symbol));
    }

    private static SparseIndicators FeatureMatrix(
        Skeleton skeleton, FeatureFunction function, int[] nodes, double[] weights)
    {
        var features = new FeatureList();
        foreach (int node in nodes)
        {
            function(new(skeleton, node), features);
            features.EndNode();
        }

        // Where some node weighs less than one, the lightest is the measure of an occurrence.
        double minCount = MinFeatureCount * Math.Min(1, weights.Min());
        return features.ToMatrix(weights, CountDamping, minCount);
    }

    /// <summary>Puts each symbol's rows at its nodes, and adds in those of the other processes.</summary>
    private NodeVectors Gather(Func<int, float[]?> rowsOfSymbol, ICluster cluster)
    {
        var vectors = new NodeVectors();
        vectors.Arrange(_skeleton.Forest, States);
        vectors.Clear(0, _skeleton.NodeCount);
        foreach (var (symbol, nodes) in _skeleton.NodesOfSymbol.Index())
        {
            float[]? rows = rowsOfSymbol(symbol);
            if (rows is null)
                continue;

            int states = States[symbol];
            for (int row = 0; row < nodes.Length; row++)
                rows.AsSpan(row * states, states).CopyTo(vectors.Span(nodes[row], states));
        }

        cluster.Sum(vectors.Between(0, _skeleton.NodeCount));
        return vectors;
    }
}
