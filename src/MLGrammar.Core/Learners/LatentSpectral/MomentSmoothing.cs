using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Learners.LatentSpectral;

/// <summary>
/// Turns sums of moments into weights. A rule seen n times keeps the share λ = √n / (C + √n) of its third moment, and backs off in
/// turn to products of its pair and single moments, of its means, and of its symbols' means (Cohen et al. 2013).
/// </summary>
internal sealed class MomentSmoothing(Skeleton skeleton, Projections projections, double smoothing)
{
    private const double RuleConstant = 10;
    private const float WordBackoff = 1, ClassBackoff = 5;

    /// <summary>A little language has few features and so little noise, and gets this share of the smoothing.</summary>
    private const double MinOpenness = 0.2;

    private readonly float[][] _insideMeans = SymbolMeans(skeleton, projections, projections.Inside), _outsideMeans = SymbolMeans(skeleton, projections, projections.Outside);

    public LatentModel Weights(TensorRules sums, Team team)
    {
        var weights = new TensorRules(sums.Shapes, sums.States);
        LexicalSmoothing.Apply(skeleton, sums, weights, (float)(smoothing * skeleton.Lexicon.Openness) * WordBackoff, ClassBackoff);
        team.For(skeleton.PhraseRuleCount, (_, rule) => Smooth(rule, sums, weights[rule]));
        for (int rule = 0; rule < sums.Shapes.Length; rule++)
            TensorPrimitives.Multiply(weights[rule], (float)(1 / skeleton.SymbolCounts[sums.Shapes[rule].Head]), weights[rule]);
        return new(weights, _insideMeans);
    }

    private static float[][] SymbolMeans(Skeleton skeleton, Projections projections, NodeVectors vectors) =>
        [.. skeleton.NodesOfSymbol.Select((nodes, symbol) => Mean(skeleton, nodes, node => node, vectors, projections.States[symbol]))];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float[] Mean(Skeleton skeleton, int[] nodes, Func<int, int> choose, NodeVectors vectors, int states)
    {
        double[] sums = new double[states];
        double total = 0;
        foreach (int node in nodes)
        {
            Span<float> vector = vectors.Span(choose(node), states);
            total += skeleton.Weights[node];
            for (int state = 0; state < states; state++)
                sums[state] += skeleton.Weights[node] * vector[state];
        }

        return Array.ConvertAll(sums, sum => (float)(sum / total));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Smooth(int rule, TensorRules sums, Span<float> result)
    {
        RuleShape shape = sums.Shapes[rule];
        var (heads, lefts, rights) = sums.Sizes(rule);
        int[] nodes = skeleton.NodesOfRule[rule];
        float count = (float)skeleton.RuleCounts[rule], kept = (float)(Math.Sqrt(count) / ((smoothing * RuleConstant * Math.Max(MinOpenness, skeleton.Lexicon.Openness)) + Math.Sqrt(count)));
        float pairShare = (1 - kept) * kept / 3, meanShare = count * (1 - kept) * (1 - kept) * kept, symbolShare = count * (1 - kept) * (1 - kept) * (1 - kept);

        float[] head = Mean(skeleton, nodes, node => node, projections.Outside, heads);
        float[] left = Mean(skeleton, nodes, node => skeleton.Forest.Edges[node].Left, projections.Inside, lefts);
        float[] right = Mean(skeleton, nodes, node => skeleton.Forest.Edges[node].Right, projections.Inside, rights);
        float[] anyHead = _outsideMeans[shape.Head], anyLeft = shape.Left == Forest.None ? [1] : _insideMeans[shape.Left], anyRight = _insideMeans[shape.Right];
        var (headLeft, headRight, leftRight) = PairSums(nodes, heads, lefts, rights);
        ReadOnlySpan<float> triples = sums[rule];
        for (int i = 0, entry = 0; i < heads; i++)
        {
            for (int j = 0; j < lefts; j++)
            {
                float onRight = (pairShare * headLeft[(i * lefts) + j]) + (meanShare * head[i] * left[j]), onAnyRight = symbolShare * anyHead[i] * anyLeft[j];
                for (int k = 0; k < rights; k++, entry++)
                {
                    result[entry] = (kept * triples[entry]) + (onRight * right[k]) + (onAnyRight * anyRight[k])
                        + (pairShare * ((headRight[(i * rights) + k] * left[j]) + (leftRight[(j * rights) + k] * head[i])));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (float[] HeadLeft, float[] HeadRight, float[] LeftRight) PairSums(int[] nodes, int heads, int lefts, int rights)
    {
        float[] headLeft = new float[heads * lefts], headRight = new float[heads * rights], leftRight = new float[lefts * rights];
        foreach (int node in nodes)
        {
            ForestEdge edge = skeleton.Forest.Edges[node];
            Span<float> head = projections.Outside.Span(node, heads), left = projections.Inside.Span(edge.Left, lefts), right = projections.Inside.Span(edge.Right, rights);
            AddOuter(headLeft, head, left, skeleton.Weights[node]);
            AddOuter(headRight, head, right, skeleton.Weights[node]);
            AddOuter(leftRight, left, right, skeleton.Weights[node]);
        }

        return (headLeft, headRight, leftRight);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddOuter(Span<float> sum, ReadOnlySpan<float> rows, ReadOnlySpan<float> columns, float weight)
    {
        for (int row = 0; row < rows.Length; row++)
        {
            Span<float> target = sum.Slice(row * columns.Length, columns.Length);
            TensorPrimitives.MultiplyAdd(columns, weight * rows[row], target, target);
        }
    }
}
