using System.Runtime.CompilerServices;
using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Training.Treebanks;

/// <summary>For each rule, sums outside(node) ⊗ inside(left) ⊗ inside(right) over the nodes that use it.</summary>
/// <remarks>
/// For EM that is the gradient; for the spectral learner, the third moment. One thread takes a whole rule, so the sums
/// do not depend on the number of threads.
/// </remarks>
internal sealed unsafe class RuleMoments(Skeleton skeleton, Team team)
{
    /// <summary>How many of a rule's nodes are summed by one matrix product.</summary>
    private const int BatchSize = 48;

    /// <summary>A lexical rule is too little work for a task of its own, so a task takes this many.</summary>
    private const int LexicalRulesPerTask = 4096;

    /// <summary>Spare floats after a block of scratch memory, since the kernels work in whole vectors.</summary>
    private const int Slack = 32;

    private readonly TreeShard _shard = new(skeleton, team.Cluster);

    private readonly AlignedBuffer<float>[] _scratch =
        [.. Enumerable.Range(0, team.Threads).Select(_ => new AlignedBuffer<float>())];

    /// <summary>The longest tasks go first, so that the threads finish together.</summary>
    private readonly int[] _phraseRulesBusiestFirst =
        [.. Enumerable.Range(0, skeleton.PhraseRuleCount).OrderByDescending(rule => skeleton.NodesOfRule[rule].Length)];

    /// <param name="inside">The inside vectors.</param>
    /// <param name="outside">The outside vectors.</param>
    /// <param name="factors">A factor for each node.</param>
    /// <param name="sums">Where the sums go.</param>
    public void Sum(NodeVectors inside, NodeVectors outside, float[] factors, TensorRules sums)
    {
        var terms = new Terms(inside, outside, factors);
        team.For(
            skeleton.PhraseRuleCount,
            (worker, index) => SumPhraseRule(_phraseRulesBusiestFirst[index], terms, sums, _scratch[worker]));

        int lexicalRuleCount = skeleton.Rules.Length - skeleton.PhraseRuleCount;
        int taskCount = (lexicalRuleCount + LexicalRulesPerTask - 1) / LexicalRulesPerTask;
        team.For(taskCount, (_, task) => SumLexicalRules(task, terms, sums));

        team.Cluster.Sum(sums.Values);
    }

    /// <summary>
    /// For a batch of nodes, the sum is the product of two matrices with a row for each node: its outside vector, and
    /// the outer product of its children's inside vectors.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumPhraseRule(int rule, Terms terms, TensorRules sums, AlignedBuffer<float> scratch)
    {
        var (inside, outside, factors) = terms;
        var (heads, lefts, rights) = sums.Sizes(rule);
        int stride = NodeVectors.Padded(lefts * rights);

        int sumLength = heads * stride;
        int childProductsLength = ((BatchSize + 1) * stride) + Slack;
        float* sum = scratch.Reserve(sumLength + childProductsLength + (BatchSize * heads));
        float* childProducts = sum + sumLength;
        var outsideRows = new Strided<float>(childProducts + childProductsLength, heads, 1);
        new Span<float>(sum, sumLength).Clear();

        ReadOnlySpan<int> nodes = _shard.Own(skeleton.NodesOfRule[rule]);
        for (int first = 0; first < nodes.Length; first += BatchSize)
        {
            int rowCount = Math.Min(BatchSize, nodes.Length - first);
            for (int row = 0; row < rowCount; row++)
            {
                int node = nodes[first + row];
                ForestEdge edge = skeleton.Forest.Edges[node];
                float* product = childProducts + (row * stride);
                TensorKernel.Best.Outer(inside[edge.Left], lefts, inside[edge.Right], rights, factors[node], product);
                outside.Span(node, heads).CopyTo(new(outsideRows.At(row, 0), heads));
            }

            TensorKernel.Best.AddProducts(outsideRows, heads, childProducts, sum, stride, rowCount);
        }

        for (int state = 0; state < heads; state++)
            new Span<float>(sum + (state * stride), lefts * rights).CopyTo(sums.Row(rule, state));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumLexicalRules(int task, Terms terms, TensorRules sums)
    {
        var (_, outside, factors) = terms;
        int firstRule = skeleton.PhraseRuleCount + (task * LexicalRulesPerTask);
        int ruleEnd = Math.Min(skeleton.Rules.Length, firstRule + LexicalRulesPerTask);
        for (int rule = firstRule; rule < ruleEnd; rule++)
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

    private readonly record struct Terms(NodeVectors Inside, NodeVectors Outside, float[] Factors);
}
