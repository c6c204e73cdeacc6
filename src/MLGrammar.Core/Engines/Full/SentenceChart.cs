using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>The passes over one sentence's full chart, run on demand in one number type, and again in a wider one if that falls short.</summary>
internal sealed class SentenceChart(ChartFactory engines, SentenceBatch batch, Precision first = Precision.Double)
{
    private readonly SpanMarginals _marginals = new(engines.Plan.Table.Symbols.Length);
    private readonly Chart?[] _charts = new Chart?[Enum.GetValues<Precision>().Length];
    private Chart? _current;
    private Precision _precision;
    private bool _hasOutside, _hasMarginals;

    public WideReal Total => Inside().Total(0);

    /// <summary>Only for a sentence whose total is not zero.</summary>
    public SpanMarginals Marginals
    {
        get
        {
            if (!_hasMarginals)
            {
                Chart chart = Inside();
                (_hasOutside ? chart : Outside(forRules: false)).FillMarginals(_marginals);
            }

            _hasMarginals = true;
            return _marginals;
        }
    }

    public void Forget() => (_current, _hasOutside, _hasMarginals) = (null, false, false);

    /// <summary>The expected count of each weight, for a sentence whose total is not zero.</summary>
    public double[] ExpectedCounts()
    {
        var totals = new SlotTotals(engines.Plan);
        double[] counts = new double[engines.Weights.Length];
        Outside(forRules: true).AddGradient(totals, 1);
        totals.MoveToCounts(engines.Weights, counts);
        return counts;
    }

    private Chart Inside() => _current ?? Run(first);

    private Chart Run(Precision precision)
    {
        (_precision, _hasOutside) = (precision, false);
        Chart chart = _current = _charts[(int)precision] ??= engines.Create(precision);
        if (!chart.CanRun)
            return Run(precision + 1);
        chart.Inside(batch);
        return !chart.DroppedAny ? chart : chart.Total(0).IsZero ? Run(precision + 1) : Outside(forRules: false);
    }

    private Chart Outside(bool forRules)
    {
        Span<bool> suspect = [false];
        Inside().Outside([Total.IsZero ? 0 : 1], suspect, forRules);
        _hasOutside = !forRules;
        if (!suspect[0])
            return Inside();
        Chart wider = Run(_precision + 1);
        return _hasOutside && !forRules ? wider : Outside(forRules);
    }
}
