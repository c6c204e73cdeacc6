using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Spans;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>The marginals that a latent grammar and its span scorer arrive at together.</summary>
/// <remarks>
/// The nodes that the scorer finds likely enough make a forest, with no full chart, and the grammar runs over it. Then
/// <code>
/// log odds(node) = GrammarShare × log odds under the grammar + (1 − GrammarShare) × log odds under the scorer
/// </code>
/// A node that the grammar cannot build keeps the scorer's share of its probability, so it is chosen only if the scorer
/// is sure of it.
/// </remarks>
internal sealed class GuidedForest(Cascade cascade, SpanGuide guide)
{
    /// <summary>A node that the scorer finds less likely is pruned. A lower bound gains little for its time.</summary>
    private const float NodeThreshold = 2e-3f;

    /// <summary>Likewise for an edge, whose share of its node is judged by the plain grammar.</summary>
    private const float EdgeThreshold = 3e-4f;

    /// <summary>A little under half, since the scorer alone is the better parser of the two.</summary>
    private const float GrammarShare = 0.45f;

    /// <summary>Added to both sides of the odds, so that neither has a veto. The grammar is more often wrong.</summary>
    private const float GrammarDoubt = 2e-3f;
    private const float ScorerDoubt = 1e-4f;

    /// <summary>While the grammar has no parse, both thresholds are multiplied by the next of these.</summary>
    private static readonly float[] Relaxations = [1, 0.03f, 0.001f];

    private readonly TensorRules[] _grammars = [cascade.Main, .. cascade.Partners];
    private readonly ForestBuilder _builder = new(cascade);
    private readonly ForestChart _chart = new(TensorKernel.Best);
    private readonly AlignedBuffer<float> _scratch = new();
    private readonly Forest _forest = new();

    /// <summary>For each node, its mean marginal under the grammars that have a parse.</summary>
    private float[] _grammarMarginals = [];

    public SpanMarginals Marginals { get; } = new(cascade.SymbolsFromBelow.Length);

    /// <summary>Fills in the marginals for the guide's sentence.</summary>
    /// <returns>Whether the grammar had a parse. If not, the marginals are the scorer's alone.</returns>
    public bool Run(ReadOnlySpan<int> words)
    {
        foreach (float relaxation in Relaxations)
        {
            guide.Fill(Marginals, relaxation * NodeThreshold);
            if (_builder.Build(_forest, Marginals, words, relaxation * EdgeThreshold) && TryRunGrammars())
            {
                Mix();
                return true;
            }
        }

        return false;
    }

    private static float LogOdds(float probability, float doubt)
    {
        float bounded = Math.Clamp(probability, 0, 1);
        return MathF.Log((bounded + doubt) / (1 - bounded + doubt));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryRunGrammars()
    {
        int nodeCount = _forest.Nodes.Length;
        if (_grammarMarginals.Length < nodeCount)
            _grammarMarginals = new float[2 * nodeCount];
        Array.Clear(_grammarMarginals, 0, nodeCount);

        int parsed = 0;
        foreach (TensorRules grammar in _grammars)
        {
            _chart.Bind(_forest, grammar);
            _chart.Run(0, nodeCount, [_forest.Root], _scratch);
            if (_chart.Total(_forest.Root).IsZero)
                continue;

            parsed++;
            for (int node = 0; node < nodeCount; node++)
                _grammarMarginals[node] += (_chart.Marginal(node) - _grammarMarginals[node]) / parsed;
        }

        return parsed > 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Mix()
    {
        const float ScorerShare = 1 - GrammarShare;
        DiscountScorer(ScorerShare);
        for (int index = 0; index < _forest.Nodes.Length; index++)
        {
            ForestNode node = _forest.Nodes[index];
            Span<double> columns = Marginals[node.Start, node.End];
            float ofScorer = LogOdds((float)(columns[node.Symbol] / ScorerShare), ScorerDoubt);
            float ofGrammar = LogOdds(_grammarMarginals[index], GrammarDoubt);
            columns[node.Symbol] = 1 / (1 + MathF.Exp(-float.Lerp(ofScorer, ofGrammar, GrammarShare)));

            // A span is a node at least as often as any one symbol is over it.
            columns[SpanMarginals.AnyNode] = Math.Max(columns[SpanMarginals.AnyNode], columns[node.Symbol]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DiscountScorer(double factor)
    {
        for (int end = 1; end <= Marginals.Length; end++)
        {
            for (int start = 0; start < end; start++)
            {
                Span<double> columns = Marginals[start, end];
                if (columns[SpanMarginals.AnyNode] > 0)
                    TensorPrimitives.Multiply(columns[..^1], factor, columns[..^1]);
            }
        }
    }
}
