using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Learners.LatentSpectral;

/// <summary>Turns sums of moments into weights, backing off the rules that were seldom seen.</summary>
/// <remarks>
/// A rule seen n times has the confidence λ = √n / (C + √n). Its tensor is a mixture of four estimates (Cohen et al.
/// 2013), each of which assumes more independence among head, left child and right child than the one before:
/// <code>
/// λ            the third moment itself
/// (1 − λ) λ    the mean of the three products of a pair's moment and the third vector's mean
/// (1 − λ)² λ   the product of the rule's three means
/// (1 − λ)³     the product of the three symbols' means, over all their rules
/// </code>
/// </remarks>
internal sealed class MomentSmoothing
{
    /// <summary>C for open text: a rule needs C² occurrences to keep half of its own third moment.</summary>
    private const double ConfidenceConstant = 10;

    /// <summary>A little language has few features and so little noise, and gets this share of the smoothing.</summary>
    private const double MinOpenness = 0.2;

    private readonly Skeleton _skeleton;
    private readonly Projections _projections;
    private readonly double _smoothing;
    private readonly float[][] _insideMeans;
    private readonly float[][] _outsideMeans;

    public MomentSmoothing(Skeleton skeleton, Projections projections, double smoothing)
    {
        _skeleton = skeleton;
        _projections = projections;
        _smoothing = smoothing;
        _insideMeans = MeanOfEachSymbol(projections.Inside);
        _outsideMeans = MeanOfEachSymbol(projections.Outside);
    }

    public LatentModel ToModel(TensorRules sums, Team team)
    {
        var weights = new TensorRules(sums.Shapes, sums.States);
        LexicalSmoothing.Apply(_skeleton, sums, weights, strength: (float)(_smoothing * _skeleton.Lexicon.Openness));
        team.For(_skeleton.PhraseRuleCount, (_, rule) => SmoothPhraseRule(rule, sums, weights[rule]));

        for (int rule = 0; rule < sums.Shapes.Length; rule++)
        {
            double headCount = _skeleton.SymbolCounts[sums.Shapes[rule].Head];
            TensorPrimitives.Multiply(weights[rule], (float)(1 / headCount), weights[rule]);
        }

        return new(weights, Priors: _insideMeans);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SmoothPhraseRule(int rule, TensorRules sums, Span<float> result)
    {
        // The result is a sum over the rule's nodes, so the two terms that are made of means alone take its count.
        float count = (float)_skeleton.RuleCounts[rule];
        float confidence = Confidence(count);
        float rest = 1 - confidence;
        float pairShare = rest * confidence / 3;
        float ruleMeanShare = count * rest * rest * confidence;
        float symbolMeanShare = count * rest * rest * rest;

        var (heads, lefts, rights) = sums.Sizes(rule);
        int[] nodes = _skeleton.NodesOfRule[rule];
        ReadOnlySpan<float> triples = sums[rule];
        var (headLeft, headRight, leftRight) = PairSums(nodes, heads, lefts, rights);
        var (head, left, right) = RuleMeans(nodes, heads, lefts, rights);
        var (symbolHead, symbolLeft, symbolRight) = SymbolMeans(sums.Shapes[rule]);

        for (int i = 0; i < heads; i++)
        {
            for (int j = 0; j < lefts; j++)
            {
                int pair = (i * lefts) + j;
                float rightFactor = (pairShare * headLeft[pair]) + (ruleMeanShare * head[i] * left[j]);
                float symbolRightFactor = symbolMeanShare * symbolHead[i] * symbolLeft[j];
                for (int k = 0; k < rights; k++)
                {
                    int entry = (pair * rights) + k;
                    float pairsWithRight =
                        (headRight[(i * rights) + k] * left[j]) + (leftRight[(j * rights) + k] * head[i]);
                    result[entry] = (confidence * triples[entry])
                        + (rightFactor * right[k])
                        + (symbolRightFactor * symbolRight[k])
                        + (pairShare * pairsWithRight);
                }
            }
        }
    }

    private float Confidence(float count)
    {
        double constant = _smoothing * ConfidenceConstant * Math.Max(MinOpenness, _skeleton.Lexicon.Openness);
        return (float)(Math.Sqrt(count) / (constant + Math.Sqrt(count)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private PairMoments PairSums(int[] nodes, int heads, int lefts, int rights)
    {
        var sums = new PairMoments(new float[heads * lefts], new float[heads * rights], new float[lefts * rights]);
        foreach (int node in nodes)
        {
            ForestEdge edge = _skeleton.Forest.Edges[node];
            Span<float> head = _projections.Outside.Span(node, heads);
            Span<float> left = _projections.Inside.Span(edge.Left, lefts);
            Span<float> right = _projections.Inside.Span(edge.Right, rights);

            float weight = _skeleton.Weights[node];
            AddOuterProduct(sums.HeadLeft, head, left, weight);
            AddOuterProduct(sums.HeadRight, head, right, weight);
            AddOuterProduct(sums.LeftRight, left, right, weight);
        }

        return sums;
    }

    private Means RuleMeans(int[] nodes, int heads, int lefts, int rights) => new(
        Head: Mean(nodes, node => node, _projections.Outside, heads),
        Left: Mean(nodes, node => _skeleton.Forest.Edges[node].Left, _projections.Inside, lefts),
        Right: Mean(nodes, node => _skeleton.Forest.Edges[node].Right, _projections.Inside, rights));

    private Means SymbolMeans(RuleShape rule) => new(
        Head: _outsideMeans[rule.Head],
        Left: rule.Left == Forest.None ? [1] : _insideMeans[rule.Left],
        Right: _insideMeans[rule.Right]);

    private float[][] MeanOfEachSymbol(NodeVectors vectors)
    {
        float[][] means = new float[_skeleton.Symbols.Length][];
        foreach (var (symbol, nodes) in _skeleton.NodesOfSymbol.Index())
            means[symbol] = Mean(nodes, node => node, vectors, _projections.States[symbol]);
        return means;
    }

    /// <summary>The weighted mean, over some nodes, of the vector at each node or at a child of it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float[] Mean(int[] nodes, Func<int, int> nodeToRead, NodeVectors vectors, int states)
    {
        double[] sums = new double[states];
        double totalWeight = 0;
        foreach (int node in nodes)
        {
            float weight = _skeleton.Weights[node];
            Span<float> vector = vectors.Span(nodeToRead(node), states);
            totalWeight += weight;
            for (int state = 0; state < states; state++)
                sums[state] += weight * vector[state];
        }

        return Array.ConvertAll(sums, sum => (float)(sum / totalWeight));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddOuterProduct(
        Span<float> sum, ReadOnlySpan<float> rows, ReadOnlySpan<float> columns, float weight)
    {
        for (int row = 0; row < rows.Length; row++)
        {
            Span<float> target = sum.Slice(row * columns.Length, columns.Length);
            TensorPrimitives.MultiplyAdd(columns, weight * rows[row], target, target);
        }
    }

    /// <summary>The means of a head's outside vector and of its children's inside vectors.</summary>
    private readonly record struct Means(float[] Head, float[] Left, float[] Right);

    /// <summary>The sums of the outer products of each two of those vectors, row by row.</summary>
    private readonly record struct PairMoments(float[] HeadLeft, float[] HeadRight, float[] LeftRight);
}
