using System.Runtime.CompilerServices;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>
/// The tensor form of inside and outside (Cohen et al., figures 4 and 5) over a forest, in single precision with a
/// power-of-two scale for each node. Ranges of nodes that share no edge may run on different threads.
/// </summary>
internal sealed unsafe class ForestChart(TensorKernel kernel)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const float Floor = 1e-9f;
    private const int Empty = -1 << 28, MinFactorExponent = -40;

    /// <summary>For each node, one place along, the exponent of its stored vector and that of its raw sum.</summary>
    private (int Stored, int Raw)[] _exponents = [];
    private float[] _edgeMarginals = [];

    public Forest Forest { get; private set; } = new();

    public TensorRules Rules { get; private set; } = new([], []);

    /// <summary>Inside vectors, each scaled so that its largest entry is in [1, 2).</summary>
    public NodeVectors Inside { get; } = new();

    /// <summary>The gradient of the log total with respect to each stored inside vector.</summary>
    public NodeVectors Outside { get; } = new();

    public ReadOnlySpan<float> EdgeMarginals => _edgeMarginals.AsSpan(0, Forest.Edges.Length);

    public void Bind(Forest forest, TensorRules rules)
    {
        (Forest, Rules) = (forest, rules);
        Inside.Arrange(forest, rules.States);
        Outside.Arrange(forest, rules.States);
        if (_exponents.Length <= forest.Nodes.Length)
            _exponents = new (int, int)[Math.Max(forest.Nodes.Length + 1, 2 * _exponents.Length)];
        if (_edgeMarginals.Length < forest.Edges.Length)
            _edgeMarginals = new float[Math.Max(forest.Edges.Length, 2 * _edgeMarginals.Length)];
    }

    /// <summary>The inside value of a node whose symbol has one state.</summary>
    public WideReal Total(int root) => new(*Inside[root], _exponents[root + 1].Stored);

    /// <summary>What turns a node's <see cref="Outside"/> vector into the gradient with respect to its one edge's raw product.</summary>
    public float Shrink(int node) => (float)WideReal.PowerOfTwo(Math.Clamp(_exponents[node + 1].Raw - _exponents[node + 1].Stored, -120, 120));

    public float Marginal(int node)
    {
        float sum = 0;
        foreach (float edge in _edgeMarginals.AsSpan(Forest.Nodes[node].FirstEdge..Forest.Nodes[node].EdgeEnd))
            sum += edge;
        return sum;
    }

    /// <summary>Runs both passes over a range of nodes, and fills in the marginals under those roots whose totals are not zero.</summary>
    [MethodImpl(Hot)]
    public void Run(int firstNode, int nodeEnd, ReadOnlySpan<int> roots, AlignedBuffer<float> scratch)
    {
        int most = NodeVectors.Padded(System.Numerics.Tensors.TensorPrimitives.Max<int>(Rules.States));
        float* pairs = scratch.Reserve((most * most) + (2 * most)), unused = pairs + (most * most) + most;
        Inside.Clear(firstNode, nodeEnd);
        Outside.Clear(firstNode, nodeEnd);
        fixed (float* tensors = Rules.Values)
        {
            for (int node = firstNode; node < nodeEnd; node++)
                Up(node, tensors, pairs);
            foreach (int root in roots)
                *Outside[root] = *Inside[root] == 0 ? 0 : 1 / *Inside[root];
            for (int node = nodeEnd - 1; node >= firstNode; node--)
                Down(node, tensors, pairs, unused);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ChildExponent(ForestEdge edge) => _exponents[edge.Left + 1].Stored + _exponents[edge.Right + 1].Stored;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float Factor(ForestEdge edge, int top) => ChildExponent(edge) - top is >= MinFactorExponent and var gap ? (float)WideReal.PowerOfTwo(gap) : 0;

    [MethodImpl(Hot)]
    private void Up(int node, float* tensors, float* pairs)
    {
        ReadOnlySpan<ForestEdge> edges = Forest.Edges[Forest.Nodes[node].FirstEdge..Forest.Nodes[node].EdgeEnd];
        int states = Rules.States[Forest.Nodes[node].Symbol], top = int.MinValue;
        float* value = Inside[node];
        foreach (ForestEdge edge in edges)
            top = Math.Max(top, ChildExponent(edge));
        foreach (ForestEdge edge in edges)
        {
            var (_, lefts, rights) = Rules.Sizes(edge.Rule);
            float* tensor = tensors + Rules.Offset(edge.Rule);
            if (lefts * rights == 1)
            {
                float product = Factor(edge, top) * *Inside[edge.Left] * *Inside[edge.Right];
                for (int state = 0; state < states; state++)
                    value[state] += product * tensor[state];
                continue;
            }

            kernel.Outer(Inside[edge.Left], lefts, Inside[edge.Right], rights, Factor(edge, top), pairs);
            kernel.Contract(tensor, states, lefts * rights, pairs, value);
        }

        float peak = 0;
        for (int state = 0; state < states; state++)
            peak = float.MaxNative(peak, Math.Abs(value[state]));
        bool present = peak > 1e-30f && float.IsFinite(peak);
        int shift = present ? float.ILogB(peak) : 0;
        kernel.Scale(value, states, present ? (float)WideReal.PowerOfTwo(-shift) : 0, Floor);
        _exponents[node + 1] = present ? (top + shift, top) : (Empty, Empty);
    }

    [MethodImpl(Hot)]
    private void Down(int node, float* tensors, float* pairs, float* unused)
    {
        ForestNode item = Forest.Nodes[node];
        int states = Rules.States[item.Symbol], top = _exponents[node + 1].Raw;
        float* gradient = Outside[node];
        float shrink = top == Empty ? 0 : Shrink(node);
        kernel.Scale(gradient, states, 1, Floor);
        for (int index = item.FirstEdge; index < item.EdgeEnd; index++)
        {
            ForestEdge edge = Forest.Edges[index];
            var (_, lefts, rights) = Rules.Sizes(edge.Rule);
            float* tensor = tensors + Rules.Offset(edge.Rule);
            float* leftGradient = edge.Left == Forest.None ? unused : Outside[edge.Left], rightGradient = edge.Right == Forest.None ? unused : Outside[edge.Right];
            float factor = shrink == 0 ? 0 : shrink * Factor(edge, top);
            if (lefts * rights == 1)
            {
                float sum = 0, left = *Inside[edge.Left], right = *Inside[edge.Right];
                for (int state = 0; state < states; state++)
                    sum += gradient[state] * tensor[state];
                sum *= factor;
                *leftGradient += sum * right;
                *rightGradient += sum * left;
                _edgeMarginals[index] = sum * left * right;
                continue;
            }

            kernel.Expand(tensor, states, lefts * rights, gradient, pairs);
            _edgeMarginals[index] = kernel.Split(pairs, Inside[edge.Left], lefts, Inside[edge.Right], rights, factor, leftGradient, rightGradient);
        }
    }
}
