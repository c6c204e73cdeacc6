using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>The tensor form of inside and outside (Cohen et al., figures 4 and 5) over a forest.</summary>
/// <remarks>
/// Each node has a vector over its symbol's states, and each edge's rule has a tensor T:
/// <code>
/// Inside    node[a]      = Σ(edges) Σ(b, c) T[a, b, c] × left[b] × right[c]
/// Outside   ∂pairs[b, c] = Σ(a) ∂node[a] × T[a, b, c]
///           ∂left[b]    += Σ(c) ∂pairs[b, c] × right[c], and ∂right likewise
///           marginal     = Σ(b, c) ∂pairs[b, c] × left[b] × right[c]
/// </code>
/// It works in single precision with a power-of-two scale for each node. The <em>raw</em> vector is the sum on the
/// scale of the edge whose children are largest, and the <em>stored</em> one is that rescaled. Ranges of nodes that
/// share no edge may run on different threads.
/// </remarks>
internal sealed unsafe class ForestChart(TensorKernel kernel)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Smaller entries of a stored vector or its gradient are dropped, to keep denormals out.</summary>
    private const float Floor = 1e-9f;

    /// <summary>An edge whose children are further than this below the largest edge's is dropped too.</summary>
    private const int MinFactorExponent = -40;

    /// <summary>A node whose raw vector is no larger counts as zero.</summary>
    private const float MinPeak = 1e-30f;

    /// <summary>Keeps a power of two within the range of a float.</summary>
    private const int MaxShrinkExponent = 120;

    /// <summary>The exponent of a node that is zero: below any real one, yet safe to add to another.</summary>
    private const int Empty = -1 << 28;

    /// <summary>At node + 1, the exponent of its stored vector and that of its raw one.</summary>
    private (int Stored, int Raw)[] _exponents = [];
    private float[] _edgeMarginals = [];

    public Forest Forest { get; private set; } = new();

    public TensorRules Rules { get; private set; } = new([], []);

    /// <summary>The stored inside vectors, each scaled so that its largest entry is in [1, 2).</summary>
    public NodeVectors Inside { get; } = new();

    /// <summary>The gradient of the log total with respect to each stored inside vector.</summary>
    public NodeVectors Outside { get; } = new();

    public ReadOnlySpan<float> EdgeMarginals => _edgeMarginals.AsSpan(0, Forest.Edges.Length);

    /// <summary>Makes room for a forest under a grammar, ready for <see cref="Run"/>.</summary>
    public void Bind(Forest forest, TensorRules rules)
    {
        Forest = forest;
        Rules = rules;
        Inside.Arrange(forest, rules.States);
        Outside.Arrange(forest, rules.States);

        if (_exponents.Length <= forest.Nodes.Length)
            _exponents = new (int, int)[Math.Max(forest.Nodes.Length + 1, 2 * _exponents.Length)];
        if (_edgeMarginals.Length < forest.Edges.Length)
            _edgeMarginals = new float[Math.Max(forest.Edges.Length, 2 * _edgeMarginals.Length)];
    }

    /// <summary>The inside value of a node whose symbol has one state.</summary>
    public WideReal Total(int root) => new(*Inside[root], _exponents[root + 1].Stored);

    /// <summary>
    /// What turns a node's <see cref="Outside"/> vector into the gradient with respect to its raw vector, which for a
    /// node with one edge is that edge's product.
    /// </summary>
    public float Shrink(int node)
    {
        var (stored, raw) = _exponents[node + 1];
        return (float)WideReal.PowerOfTwo(Math.Clamp(raw - stored, -MaxShrinkExponent, MaxShrinkExponent));
    }

    /// <summary>A node's marginal, which is the sum of its edges'.</summary>
    public float Marginal(int node)
    {
        float sum = 0;
        foreach (float edge in _edgeMarginals.AsSpan(Forest.Nodes[node].FirstEdge..Forest.Nodes[node].EdgeEnd))
            sum += edge;
        return sum;
    }

    /// <summary>
    /// Runs both passes over a range of nodes, and fills in the marginals under those roots whose totals are not zero.
    /// </summary>
    [MethodImpl(Hot)]
    public void Run(int firstNode, int nodeEnd, ReadOnlySpan<int> roots, AlignedBuffer<float> scratch)
    {
        // The scratch holds a matrix of pairs and its overrun, then a vector for the gradient of an absent child.
        int maxStates = NodeVectors.Padded(TensorPrimitives.Max<int>(Rules.States));
        int pairsLength = (maxStates * maxStates) + maxStates;
        float* pairs = scratch.Reserve(pairsLength + maxStates);
        float* discarded = pairs + pairsLength;

        Inside.Clear(firstNode, nodeEnd);
        Outside.Clear(firstNode, nodeEnd);
        fixed (float* tensors = Rules.Values)
        {
            for (int node = firstNode; node < nodeEnd; node++)
                InsideStep(node, tensors, pairs);
            foreach (int root in roots)
                *Outside[root] = *Inside[root] == 0 ? 0 : 1 / *Inside[root];
            for (int node = nodeEnd - 1; node >= firstNode; node--)
                OutsideStep(node, tensors, pairs, discarded);
        }
    }

    [MethodImpl(Inline)]
    private int ChildExponent(ForestEdge edge) => _exponents[edge.Left + 1].Stored + _exponents[edge.Right + 1].Stored;

    /// <summary>What brings the product of an edge's stored children to the scale of its node's raw vector.</summary>
    [MethodImpl(Inline)]
    private float Factor(ForestEdge edge, int rawExponent)
    {
        int gap = ChildExponent(edge) - rawExponent;
        return gap >= MinFactorExponent ? (float)WideReal.PowerOfTwo(gap) : 0;
    }

    [MethodImpl(Hot)]
    private void InsideStep(int node, float* tensors, float* pairs)
    {
        ForestNode parent = Forest.Nodes[node];
        ReadOnlySpan<ForestEdge> edges = Forest.Edges[parent.FirstEdge..parent.EdgeEnd];
        int states = Rules.States[parent.Symbol];
        float* value = Inside[node];

        int rawExponent = int.MinValue;
        foreach (ForestEdge edge in edges)
            rawExponent = Math.Max(rawExponent, ChildExponent(edge));

        foreach (ForestEdge edge in edges)
        {
            var (_, lefts, rights) = Rules.Sizes(edge.Rule);
            float* tensor = tensors + Rules.Offset(edge.Rule);
            float factor = Factor(edge, rawExponent);
            if (lefts * rights == 1)
            {
                // The tensor is a vector, as for every lexical rule, and too small for the kernel to be worth a call.
                float product = factor * *Inside[edge.Left] * *Inside[edge.Right];
                for (int state = 0; state < states; state++)
                    value[state] += product * tensor[state];
            }
            else if (Rules.Pairs(edge.Rule) is { IsEmpty: false } kept)
            {
                SparsePairs.Outer(kept, Inside[edge.Left], Inside[edge.Right], factor, pairs);
                kernel.Contract(tensor, states, kept.Length, pairs, value);
            }
            else
            {
                kernel.Outer(Inside[edge.Left], lefts, Inside[edge.Right], rights, factor, pairs);
                kernel.Contract(tensor, states, lefts * rights, pairs, value);
            }
        }

        _exponents[node + 1] = Normalize(value, states, rawExponent);
    }

    /// <summary>Turns a raw vector into a stored one, and returns the exponents of both.</summary>
    [MethodImpl(Inline)]
    private (int Stored, int Raw) Normalize(float* value, int states, int rawExponent)
    {
        float peak = 0;
        for (int state = 0; state < states; state++)
            peak = float.MaxNative(peak, Math.Abs(value[state]));

        if (peak <= MinPeak || !float.IsFinite(peak))
        {
            kernel.Scale(value, states, factor: 0, Floor);
            return (Empty, Empty);
        }

        int shift = float.ILogB(peak);
        kernel.Scale(value, states, (float)WideReal.PowerOfTwo(-shift), Floor);
        return (rawExponent + shift, rawExponent);
    }

    [MethodImpl(Hot)]
    private void OutsideStep(int node, float* tensors, float* pairs, float* discarded)
    {
        ForestNode parent = Forest.Nodes[node];
        int states = Rules.States[parent.Symbol];
        int rawExponent = _exponents[node + 1].Raw;
        float shrink = rawExponent == Empty ? 0 : Shrink(node);
        float* gradient = Outside[node];
        kernel.Scale(gradient, states, factor: 1, Floor);

        for (int index = parent.FirstEdge; index < parent.EdgeEnd; index++)
        {
            ForestEdge edge = Forest.Edges[index];
            var (_, lefts, rights) = Rules.Sizes(edge.Rule);
            float* tensor = tensors + Rules.Offset(edge.Rule);
            float factor = shrink == 0 ? 0 : shrink * Factor(edge, rawExponent);

            // All threads share the absent child, so nothing may be written to it.
            float* leftGradient = edge.Left == Forest.None ? discarded : Outside[edge.Left];
            float* rightGradient = edge.Right == Forest.None ? discarded : Outside[edge.Right];
            if (lefts * rights == 1)
            {
                float left = *Inside[edge.Left];
                float right = *Inside[edge.Right];
                float pairGradient = Dot(gradient, tensor, states) * factor;
                *leftGradient += pairGradient * right;
                *rightGradient += pairGradient * left;
                _edgeMarginals[index] = pairGradient * left * right;
            }
            else if (Rules.Pairs(edge.Rule) is { IsEmpty: false } kept)
            {
                kernel.Expand(tensor, states, kept.Length, gradient, pairs);
                _edgeMarginals[index] = SparsePairs.Split(
                    kept, pairs, Inside[edge.Left], Inside[edge.Right], factor, leftGradient, rightGradient);
            }
            else
            {
                kernel.Expand(tensor, states, lefts * rights, gradient, pairs);
                _edgeMarginals[index] = kernel.Split(
                    pairs, Inside[edge.Left], lefts, Inside[edge.Right], rights, factor, leftGradient, rightGradient);
            }
        }
    }

    [MethodImpl(Inline)]
    private static float Dot(float* first, float* second, int length)
    {
        float sum = 0;
        for (int index = 0; index < length; index++)
            sum += first[index] * second[index];
        return sum;
    }
}
