using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>Exact answers for any grammar, from a chart with every state over every span. Its time is cubic.</summary>
internal sealed class FullEngine : ChartEngine
{
    private readonly ChartPlan _plan;
    private readonly SentenceChart _chart;
    private ViterbiDecoder? _viterbi;

    public FullEngine(GrammarData grammar)
        : base(grammar)
    {
        _plan = ChartPlan.Of(grammar.Table);
        _chart = new SentenceChart(ChartFactory.Of(grammar), Sentence);
    }

    public override WideReal Total => _chart.Total;

    public override double BestLogWeight => Viterbi.BestLogWeight;

    protected override SpanMarginals Marginals => _chart.Marginals;

    private ViterbiDecoder Viterbi => _viterbi ??= new ViterbiDecoder(Data, Sentence);

    public override bool Fits(int length) => _plan.Fits(length);

    public override IEnumerable<Tree> BestDerivations(int maxCount) => Viterbi.List(Tokens, maxCount);

    public override void CountRules(Span<double> counts)
    {
        if (Total.IsZero)
            return;

        double[] byWeight = _chart.ExpectedCounts();
        for (int rule = 0; rule < counts.Length; rule++)
            counts[rule] += byWeight[Data.Table.WeightRange(rule)].Sum();
    }

    protected override void Forget()
    {
        _chart.Forget();
        _viterbi?.Forget();
    }

    protected override Tree? ViterbiTree() => Viterbi.Decode(Tokens);
}
