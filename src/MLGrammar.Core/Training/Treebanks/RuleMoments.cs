using System.Runtime.CompilerServices;
using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Training.Treebanks;

/// <summary>
/// For each rule, sums outside(node) ⊗ inside(left) ⊗ inside(right) over its nodes, as matrix products. For EM that is the
/// gradient; for the spectral learner, the third moment. One thread takes a whole rule, so the sums do not depend on the threads.
/// </summary>
internal sealed unsafe class RuleMoments(Skeleton skeleton, Team team)
{
    private const int UsesPerProduct = 48, WordsPerTask = 4096;

    private readonly AlignedBuffer<float>[] _scratch = [.. Enumerable.Range(0, team.Threads).Select(_ => new AlignedBuffer<float>())];
    private readonly TreeShard _shard = new(skeleton, team.Cluster);
    private readonly int[] _busiestFirst = [.. Enumerable.Range(0, skeleton.PhraseRuleCount).OrderByDescending(rule => skeleton.NodesOfRule[rule].Length)];

    /// <param name="inside">The inside vectors.</param>
    /// <param name="outside">The outside vectors.</param>
    /// <param name="factors">A factor for each node.</param>
    /// <param name="sums">Where the sums go.</param>
    public void Sum(NodeVectors inside, NodeVectors outside, float[] factors, TensorRules sums)
    {
        int words = skeleton.Rules.Length - _busiestFirst.Length;
        team.For(_busiestFirst.Length, (worker, index) => SumPhrasal(_busiestFirst[index], inside, outside, factors, sums, _scratch[worker]));
        team.For((words + WordsPerTask - 1) / WordsPerTask, (_, task) => SumLexical(_busiestFirst.Length + (task * WordsPerTask), outside, factors, sums));
        team.Cluster.Sum(sums.Values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumPhrasal(int rule, NodeVectors inside, NodeVectors outside, float[] factors, TensorRules sums, AlignedBuffer<float> scratch)
    {
        var (heads, lefts, rights) = sums.Sizes(rule);
        int stride = NodeVectors.Padded(lefts * rights);
        float* sum = scratch.Reserve(((heads + UsesPerProduct + 1) * stride) + (UsesPerProduct * heads) + 32), pairs = sum + (heads * stride);
        var gradients = new Strided<float>(pairs + ((UsesPerProduct + 1) * stride) + 32, heads, 1);
        new Span<float>(sum, heads * stride).Clear();
        for (ReadOnlySpan<int> nodes = _shard.Own(skeleton.NodesOfRule[rule]); !nodes.IsEmpty; nodes = nodes[Math.Min(UsesPerProduct, nodes.Length)..])
        {
            int uses = Math.Min(UsesPerProduct, nodes.Length);
            for (int use = 0; use < uses; use++)
            {
                ForestEdge edge = skeleton.Forest.Edges[nodes[use]];
                TensorKernel.Best.Outer(inside[edge.Left], lefts, inside[edge.Right], rights, factors[nodes[use]], pairs + (use * stride));
                outside.Span(nodes[use], heads).CopyTo(new(gradients.At(use, 0), heads));
            }

            TensorKernel.Best.AddProducts(gradients, heads, pairs, sum, stride, uses);
        }

        for (int state = 0; state < heads; state++)
            new Span<float>(sum + (state * stride), lefts * rights).CopyTo(sums.Row(rule, state));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumLexical(int first, NodeVectors outside, float[] factors, TensorRules sums)
    {
        for (int rule = first; rule < Math.Min(skeleton.Rules.Length, first + WordsPerTask); rule++)
        {
            Span<float> sum = sums[rule];
            sum.Clear();
            foreach (int node in _shard.Own(skeleton.NodesOfRule[rule]))
            {
                float* vector = outside[node];
                for (int state = 0; state < sum.Length; state++)
                    sum[state] += factors[node] * vector[state];
            }
        }
    }
}
