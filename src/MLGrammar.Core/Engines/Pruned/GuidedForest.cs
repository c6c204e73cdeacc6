using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Spans;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>The marginals that a latent grammar and its span scorer arrive at together.</summary>
/// <remarks>
/// The nodes that the scorer finds likely enough make a forest, with no full chart. The grammar runs over it with each
/// node's weight multiplied by a power of the scorer's odds on that node, so each settles what the other doubts. Such a
/// product is too sure of itself, so its marginals are then averaged with the scorer's own.
/// </remarks>
internal sealed class GuidedForest(Cascade cascade, SpanGuide guide)
{
    /// <summary>A node that the scorer finds less likely is pruned. A lower bound costs time and gains no F1.</summary>
    private const float NodeThreshold = 3e-3f;

    /// <summary>Likewise for an edge, whose share of its node is judged by the plain grammar.</summary>
    private const float EdgeThreshold = 1e-4f;

    /// <summary>Under one, because the scorer's odds on neighbouring nodes rest on the same evidence.</summary>
    private const float OddsPower = 0.5f;

    /// <summary>Added to both sides of the odds, so that the grammar can overrule a scorer that is sure.</summary>
    private const float Doubt = 1e-3f;

    /// <summary>The weight of the guided grammar's marginals in the average with the scorer's.</summary>
    private const float GrammarShare = 0.6f;

    /// <summary>While the grammar has no parse, both thresholds are multiplied by the next of these.</summary>
    private static readonly float[] Relaxations = [1, 0.03f, 0.001f];

    private readonly TensorRules[] _grammars = [cascade.Main, .. cascade.Partners];
    private readonly ForestBuilder _builder = new(cascade);
    private readonly ForestChart _chart = new(TensorKernel.Best);
    private readonly AlignedBuffer<float> _scratch = new();
    private readonly Forest _forest = new();
    private float[] _nodeWeights = [];

    /// <summary>For each node, the sum of its marginals under the grammars that have a parse.</summary>
    private float[] _nodeSums = [];

    public SpanMarginals Marginals { get; } = new(cascade.SymbolsFromBelow.Length);

    /// <summary>Fills in the marginals for the guide's sentence.</summary>
    /// <returns>Whether the grammar had a parse. If not, the marginals are the scorer's alone.</returns>
    public bool Run(ReadOnlySpan<int> words)
    {
        foreach (float relaxation in Relaxations)
        {
            guide.Fill(Marginals, relaxation * NodeThreshold);
            if (_builder.Build(_forest, Marginals, words, relaxation * EdgeThreshold) && TryMixInGrammars())
                return true;
        }

        return false;
    }

    private bool TryMixInGrammars()
    {
        WeighNodes();
        Array.Clear(_nodeSums, 0, _forest.Nodes.Length);
        int parsed = 0;
        foreach (TensorRules grammar in _grammars)
        {
            if (!TryRun(grammar))
                continue;

            parsed++;
            for (int node = 0; node < _forest.Nodes.Length; node++)
                _nodeSums[node] += _chart.Marginal(node);
        }

        if (parsed > 0)
            Mix(parsed);
        return parsed > 0;
    }

    private bool TryRun(TensorRules grammar)
    {
        _chart.Bind(_forest, grammar, _nodeWeights);
        _chart.Run(0, _forest.Nodes.Length, [_forest.Root], _scratch);
        return !_chart.Total(_forest.Root).IsZero;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WeighNodes()
    {
        ReadOnlySpan<ForestNode> nodes = _forest.Nodes;
        if (_nodeWeights.Length < nodes.Length)
        {
            _nodeWeights = new float[2 * nodes.Length];
            _nodeSums = new float[2 * nodes.Length];
        }

        for (int node = 0; node < nodes.Length; node++)
        {
            float marginal = Math.Min(1, (float)Marginals[nodes[node].Start, nodes[node].End][nodes[node].Symbol]);
            float odds = (marginal + Doubt) / (1 - marginal + Doubt);
            _nodeWeights[node] = MathF.Pow(odds, OddsPower);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Mix(int grammarCount)
    {
        for (int end = 1; end <= Marginals.Length; end++)
        {
            for (int start = 0; start < end; start++)
            {
                Span<double> columns = Marginals[start, end];
                if (columns[SpanMarginals.AnyNode] > 0)
                    TensorPrimitives.Multiply(columns, 1 - GrammarShare, columns);
            }
        }

        for (int index = 0; index < _forest.Nodes.Length; index++)
        {
            ForestNode node = _forest.Nodes[index];
            Span<double> columns = Marginals[node.Start, node.End];
            columns[node.Symbol] += GrammarShare * _nodeSums[index] / grammarCount;

            // A span is a node at least as often as any one symbol is over it.
            columns[SpanMarginals.AnyNode] = Math.Max(columns[SpanMarginals.AnyNode], columns[node.Symbol]);
        }
    }
}
