using MLGrammar.Engines.Full;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Engines.Spans;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>Coarse-to-fine parsing with a latent grammar that has a <see cref="Cascade"/>.</summary>
/// <remarks>
/// The plain grammar's full chart picks the likely rule uses, which become a <see cref="Forest"/>. Each coarse grammar
/// in turn drops more of them, and the latent grammar sums over the rest. If nothing is left, it prunes less.
/// A span scorer, if there is one, makes the first attempt in place of the full chart.
/// </remarks>
internal sealed class PrunedEngine : ChartEngine
{
    /// <summary>Each coarse grammar is surer than the one before, so its threshold is this many times higher.</summary>
    private const float ThresholdGrowth = 4;

    /// <summary>The least marginal under a span scorer that keeps a rule use.</summary>
    private const float GuidedThreshold = 1e-4f;

    /// <summary>The least marginal under the plain grammar that keeps a rule use, in each attempt.</summary>
    private static readonly float[] Thresholds = [1e-4f, 1e-5f, 1e-7f, 1e-10f];

    private readonly Cascade _cascade;
    private readonly SpanGuide? _guide;
    private readonly ChartPlan _plainPlan;
    private readonly SentenceChart _plainChart;
    private readonly ForestBuilder _builder;
    private readonly ForestChart _chart = new(TensorKernel.Best);
    private readonly AlignedBuffer<float> _scratch = new();
    private readonly SpanMarginals _marginals;

    /// <summary>Each stage prunes one forest into the other, and then they change places.</summary>
    private Forest _forest = new();
    private Forest _spare = new();

    private WideReal? _total;
    private ForestViterbi? _viterbi;
    private bool _hasMarginals;

    public PrunedEngine(GrammarData grammar, Cascade cascade, SpanGuide? guide = null)
        : base(grammar)
    {
        _cascade = cascade;
        _guide = guide;
        _plainPlan = ChartPlan.Of(cascade.Plain.Table);
        _plainChart = new SentenceChart(ChartFactory.Of(cascade.Plain), Sentence, Precision.Single);
        _builder = new ForestBuilder(cascade);
        _marginals = new SpanMarginals(grammar.Symbols.Count);
    }

    /// <summary>The sum over the parses that survive.</summary>
    public override WideReal Total => _total ??= Parse();

    public override ParseStatus Status => Total.IsZero && ForestIsTooLarge ? ParseStatus.TooLong : base.Status;

    public override double BestLogWeight => Viterbi?.LogWeight ?? double.NegativeInfinity;

    protected override SpanMarginals Marginals
    {
        get
        {
            if (!_hasMarginals)
                FillMarginals();
            _hasMarginals = true;
            return _marginals;
        }
    }

    /// <summary>Whether the marginals are those of a <see cref="ForestProduct"/>, not the main grammar's own.</summary>
    private bool UsesProduct => _cascade.IsSigned || _cascade.Partners.Length > 0;

    private bool ForestIsTooLarge => _forest.Edges.Length > Limits.ForestEdges;

    private ForestViterbi? Viterbi => Total.IsZero ? null : _viterbi ??= new ForestViterbi(_forest, _cascade.Main);

    public override bool Fits(int length) => _plainPlan.Fits(length);

    /// <summary>Here an edge weighs its share of its node's marginal, which sums over the states.</summary>
    public override IEnumerable<Tree> BestDerivations(int maxCount)
    {
        if (Total.IsZero)
            return [];

        double[] marginals = EdgeMarginals();
        double[] best = new double[_forest.Nodes.Length];
        for (int node = 0; node < best.Length; node++)
            best[node] = Ways(node).Max(way => way.LogWeight);

        var derivations = new Derivations<int>(Ways, node => Data.Symbols[_forest.Nodes[node].Symbol].Labels);
        return derivations.Of(_forest.Root, Tokens, Data.Start.Name, maxCount);

        IEnumerable<Way<int>> Ways(int node)
        {
            int first = _forest.Nodes[node].FirstEdge;
            int end = _forest.Nodes[node].EdgeEnd;
            double total = marginals[first..end].Sum() + double.Epsilon;
            for (int edge = first; edge < end; edge++)
            {
                int[] children = Children(_forest.Edges[edge]);
                double logShare = Math.Log(marginals[edge] / total);
                yield return new Way<int>(logShare + children.Sum(child => best[child]), children);
            }
        }
    }

    public override void CountRules(Span<double> counts)
    {
        if (Total.IsZero)
            return;

        double[] marginals = EdgeMarginals();
        for (int edge = 0; edge < marginals.Length; edge++)
            counts[_forest.Edges[edge].Rule] += marginals[edge];
    }

    protected override void Forget()
    {
        _plainChart.Forget();
        _forest.Clear();
        _total = null;
        _viterbi = null;
        _hasMarginals = false;
    }

    protected override Tree? ViterbiTree() => Viterbi?.Decode(Data, Tokens);

    private static int[] Children(ForestEdge edge) =>
        Array.FindAll([edge.Left, edge.Right], child => child != Forest.None);

    private WideReal Parse()
    {
        if (_guide is not null)
        {
            // The engine's own marginals are not known yet, so their memory is free.
            _guide.Fill(_marginals, GuidedThreshold);
            if (Sum(_marginals, GuidedThreshold) is { IsZero: false } guided)
                return guided;
        }

        if (_plainChart.Total.IsZero)
            return WideReal.Zero;

        foreach (float threshold in Thresholds)
        {
            WideReal total = Sum(_plainChart.Marginals, threshold);
            if (!total.IsZero)
                return total;
            if (ForestIsTooLarge)
                break;
        }

        return WideReal.Zero;
    }

    private WideReal Sum(SpanMarginals marginals, float threshold) =>
        Prune(marginals, threshold) ? Run(_cascade.Main) : WideReal.Zero;

    /// <returns>Whether a parse of the whole sentence is left.</returns>
    private bool Prune(SpanMarginals marginals, float threshold)
    {
        // A signed grammar's marginals are too rough for a rising threshold, and a product gains from the parses
        // that its first grammar doubts.
        float growth = UsesProduct ? 1 : ThresholdGrowth;

        bool hasParse = _builder.Build(_forest, marginals, Sentence.Words, threshold);
        for (int stage = 0; stage < _cascade.Coarse.Length && hasParse; stage++)
        {
            threshold *= growth;
            hasParse = !Run(_cascade.Coarse[stage]).IsZero && _spare.KeepFrom(_forest, _chart.EdgeMarginals, threshold);
            (_forest, _spare) = (_spare, _forest);
        }

        return hasParse;
    }

    /// <summary>Runs both passes over the forest with one grammar's rules, and returns its total.</summary>
    private WideReal Run(TensorRules rules)
    {
        _chart.Bind(_forest, rules);
        _chart.Run(0, _forest.Nodes.Length, [_forest.Root], _scratch);
        return _chart.Total(_forest.Root);
    }

    private double[] EdgeMarginals()
    {
        if (_chart.Rules != _cascade.Main)
            Run(_cascade.Main);
        if (!UsesProduct)
            return Array.ConvertAll(_chart.EdgeMarginals.ToArray(), marginal => (double)marginal);

        var product = new ForestProduct(_forest);
        product.Multiply(_chart.EdgeMarginals);
        foreach (TensorRules partner in _cascade.Partners)
        {
            if (!Run(partner).IsZero)
                product.Multiply(_chart.EdgeMarginals);
        }

        return product.EdgeMarginals();
    }

    private void FillMarginals()
    {
        double[] marginals = EdgeMarginals();
        _marginals.Reset(Sentence.Length);
        foreach (ForestNode node in _forest.Nodes)
        {
            Span<double> columns = _marginals[node.Start, node.End];
            for (int edge = node.FirstEdge; edge < node.EdgeEnd; edge++)
            {
                columns[node.Symbol] += marginals[edge];

                // Each unary chain ends in exactly one edge that is not unary.
                bool isUnary = _forest.Edges[edge] is { Left: Forest.None, Right: not Forest.None };
                if (!isUnary)
                    columns[_marginals.AnyColumn] += marginals[edge];
            }
        }
    }
}
