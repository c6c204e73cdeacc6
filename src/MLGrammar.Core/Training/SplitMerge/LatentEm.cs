using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Training.SplitMerge;

/// <summary>EM over the latent states of given trees (Matsuzaki et al. 2005).</summary>
/// <remarks>
/// What it keeps from pass to pass is the expected counts, not the weights, because splitting and merging reshape
/// counts. So a pass makes its M step first and its E step second.
/// </remarks>
internal sealed class LatentEm(Skeleton skeleton, Team team, double smoothing)
{
    private readonly LatentMaximization _maximization = new(skeleton, team, smoothing);
    private readonly RuleMoments _moments = new(skeleton, team);

    private readonly AlignedBuffer<float>[] _scratch =
        [.. Enumerable.Range(0, team.Threads).Select(_ => new AlignedBuffer<float>())];

    /// <summary>For each node, its weight times the factor that undoes the chart's scaling of its vectors.</summary>
    private readonly float[] _nodeFactors = new float[skeleton.NodeCount];

    private TensorRules _weights = new([], []);

    public TensorRules Counts { get; private set; } = new([], []);

    public TreeShard Shard { get; } = new(skeleton, team.Cluster);

    /// <summary>The vectors of the last pass, at the nodes of the shard.</summary>
    public ForestChart Chart { get; } = new(TensorKernel.Best);

    /// <summary>Goes on from other counts, which may have other states.</summary>
    public void Restart(TensorRules counts)
    {
        // Every reference to the old tensors is dropped first, so that they are freed before the new weights are made.
        Counts = counts;
        _weights = counts;
        Chart.Bind(skeleton.Forest, counts);
        LargeArrays.Release(counts.Values.Length);

        _weights = new(skeleton.Rules, counts.States);
        Chart.Bind(skeleton.Forest, _weights);
    }

    /// <summary>Makes weights from the counts, then counts from the weights.</summary>
    /// <returns>The log-likelihood of the trees under those weights.</returns>
    public double Pass()
    {
        _maximization.Maximize(Counts, _weights);

        double[] logLikelihoods = new double[Shard.Chunks.Length];
        team.For(logLikelihoods.Length, (worker, chunk) =>
        {
            logLikelihoods[chunk] = RunInsideOutside(Shard.Chunks[chunk], _scratch[worker]);
        });
        CollectCounts();

        return team.Cluster.Total(logLikelihoods.Sum()) / skeleton.CountPerWeight;
    }

    /// <summary>The model that the present counts give.</summary>
    public LatentModel ToModel()
    {
        var weights = new TensorRules(skeleton.Rules, Counts.States);
        _maximization.Maximize(Counts, weights);
        return new(weights, StateShares());
    }

    /// <summary>For each symbol, the share of its nodes that each state has.</summary>
    public float[][] StateShares() => _maximization.StateShares(Counts);

    /// <summary>Fills the chart for some trees, and returns their log-likelihood.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double RunInsideOutside(TreeChunk chunk, AlignedBuffer<float> scratch)
    {
        Chart.Run(chunk.FirstNode, chunk.NodeEnd, chunk.Roots, scratch);
        for (int node = chunk.FirstNode; node < chunk.NodeEnd; node++)
            _nodeFactors[node] = skeleton.Weights[node] * Chart.Shrink(node);

        double logLikelihood = 0;
        foreach (int root in chunk.Roots)
        {
            WideReal probability = Chart.Total(root);
            if (!probability.IsZero)
                logLikelihood += skeleton.Weights[root] * probability.LogMagnitude;
        }

        return logLikelihood;
    }

    /// <summary>A weight's expected count is the weight times the log-likelihood's gradient in it.</summary>
    private void CollectCounts()
    {
        _moments.Sum(Chart.Inside, Chart.Outside, _nodeFactors, Counts);
        team.ForSlices(0, Counts.Values.Length, (start, end) =>
        {
            Span<float> gradients = Counts.Values.AsSpan(start..end);
            TensorPrimitives.Multiply(gradients, _weights.Values.AsSpan(start..end), gradients);
        });
    }
}
