using MLGrammar.Engines.Full;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>
/// Coarse-to-fine parsing of one sentence, on demand. The plain grammar's full chart picks the rule uses, each coarse
/// grammar in turn drops unlikely ones, and the latent grammar sums over the rest. If nothing is left, it prunes less.
/// </summary>
internal sealed class PrunedChart(Cascade cascade, SentenceBatch batch)
{
    /// <summary>The least marginal under the plain grammar that keeps a rule use, in each attempt.</summary>
    private static readonly float[] Thresholds = [1e-4f, 1e-5f, 1e-7f, 1e-10f];

    /// <summary>
    /// Each coarse grammar is surer than the one before, so its threshold is this many times higher. A signed grammar's
    /// marginals are too rough for that, and a product gains from the parses that its first grammar doubts.
    /// </summary>
    private readonly float _thresholdGrowth = cascade.IsSigned || cascade.Partners.Length > 0 ? 1 : 4;

    private readonly SentenceChart _plain = new(ChartFactory.Of(cascade.Plain), batch, Precision.Single);
    private readonly ForestBuilder _builder = new(cascade);
    private readonly ForestChart _chart = new(TensorKernel.Best);
    private readonly AlignedBuffer<float> _scratch = new();
    private readonly SpanMarginals _marginals = new(cascade.SymbolsFromBelow.Length);
    private Forest _forest = new(), _spare = new();
    private WideReal? _total;
    private ForestViterbi? _viterbi;
    private bool _hasMarginals;

    /// <summary>The sum over the parses that survive.</summary>
    public WideReal Total => _total ??= Parse();

    /// <summary>Only for a sentence whose total is not zero. With partners or signed weights, these are a <see cref="ForestProduct"/>'s.</summary>
    public SpanMarginals Marginals
    {
        get
        {
            if (!_hasMarginals && !Total.IsZero)
                FillMarginals();
            _hasMarginals = true;
            return _marginals;
        }
    }

    /// <summary>Whether so many rule uses were likely enough that the sentence was given up.</summary>
    public bool Overflowed => Total.IsZero && _forest.Edges.Length > Limits.ForestEdges;

    public ForestViterbi? Viterbi => Total.IsZero ? null : _viterbi ??= new(_forest, cascade.Main);

    public void Forget()
    {
        _plain.Forget();
        _forest.Clear();
        (_total, _viterbi, _hasMarginals) = (null, null, false);
    }

    /// <summary>Only for a sentence whose total is not zero.</summary>
    public double[] ExpectedRuleCounts()
    {
        double[] counts = new double[cascade.Shapes.Length], marginals = EdgeMarginals();
        for (int edge = 0; edge < marginals.Length; edge++)
            counts[_forest.Edges[edge].Rule] += marginals[edge];
        return counts;
    }

    /// <summary>The best trees when each edge weighs its share of its node's marginal, which sums over the states. Only for a sentence whose total is not zero.</summary>
    public IEnumerable<Tree> List(GrammarData grammar, List<ReadOnlyMemory<char>> tokens, int most)
    {
        double[] marginals = EdgeMarginals(), best = new double[_forest.Nodes.Length];
        for (int node = 0; node < best.Length; node++)
            best[node] = Ways(node).Max(way => way.LogWeight);
        return new Derivations<int>(Ways, node => grammar.Symbols[_forest.Nodes[node].Symbol].Labels).Of(_forest.Root, tokens, grammar.Start.Name, most);

        IEnumerable<Way<int>> Ways(int node)
        {
            var (_, _, _, first, end) = _forest.Nodes[node];
            double total = marginals[first..end].Sum() + double.Epsilon;
            return from edge in Enumerable.Range(first, end - first)
                   let children = Array.FindAll([_forest.Edges[edge].Left, _forest.Edges[edge].Right], child => child != Forest.None)
                   select new Way<int>(Math.Log(marginals[edge] / total) + children.Sum(child => best[child]), children);
        }
    }

    private WideReal Parse()
    {
        for (int attempt = 0; attempt < Thresholds.Length && !_plain.Total.IsZero; attempt++)
        {
            if (Prune(Thresholds[attempt]) && Run(cascade.Main) is { IsZero: false } total)
                return total;
            if (_forest.Edges.Length > Limits.ForestEdges)
                break;
        }

        return WideReal.Zero;
    }

    private bool Prune(float threshold)
    {
        bool rooted = _builder.Build(_forest, _plain.Marginals, batch.Words, threshold);
        for (int stage = 0; stage < cascade.Coarse.Length && rooted; stage++)
        {
            threshold *= _thresholdGrowth;
            rooted = !Run(cascade.Coarse[stage]).IsZero && _spare.KeepFrom(_forest, _chart.EdgeMarginals, threshold);
            (_forest, _spare) = (_spare, _forest);
        }

        return rooted;
    }

    private WideReal Run(TensorRules rules)
    {
        _chart.Bind(_forest, rules);
        _chart.Run(0, _forest.Nodes.Length, [_forest.Root], _scratch);
        return _chart.Total(_forest.Root);
    }

    private double[] EdgeMarginals()
    {
        if (_chart.Rules != cascade.Main)
            Run(cascade.Main);
        if (cascade.Partners.Length == 0 && !cascade.IsSigned)
            return Array.ConvertAll(_chart.EdgeMarginals.ToArray(), marginal => (double)marginal);
        var product = new ForestProduct(_forest);
        product.Multiply(_chart.EdgeMarginals);
        foreach (TensorRules partner in cascade.Partners)
        {
            if (!Run(partner).IsZero)
                product.Multiply(_chart.EdgeMarginals);
        }

        return product.EdgeMarginals();
    }

    private void FillMarginals()
    {
        double[] marginals = EdgeMarginals();
        _marginals.Reset(batch.Length);
        foreach (ForestNode node in _forest.Nodes)
        {
            Span<double> columns = _marginals[node.Start, node.End];
            for (int edge = node.FirstEdge; edge < node.EdgeEnd; edge++)
            {
                columns[node.Symbol] += marginals[edge];

                // Each unary chain ends in exactly one edge that is not unary.
                if (_forest.Edges[edge] is not { Left: Forest.None, Right: not Forest.None })
                    columns[_marginals.AnyColumn] += marginals[edge];
            }
        }
    }
}
