using MLGrammar.Charts;
using MLGrammar.Numerics;

namespace MLGrammar.Parsing;

/// <summary>The passes over one sentence, run on demand in double precision, and again in the wide type if that falls short.</summary>
internal sealed class SentenceChart(ChartEngines engines, SentenceBatch batch)
{
    private readonly SpanMarginals _marginals = new(engines.Plan.Table.Symbols.Length);
    private Chart? _double, _wide, _current;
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

    private Chart Inside()
    {
        if (_current is not null)
            return _current;
        _current = _double ??= engines.Create(Precision.Double);
        if (!_current.CanRun)
            return Widen();
        _current.Inside(batch);
        return !_current.DroppedAny ? _current : _current.Total(0).IsZero ? Widen() : Outside(forRules: false);
    }

    private Chart Outside(bool forRules)
    {
        Span<bool> suspect = [false];
        Inside().Outside([1], suspect, forRules);
        if (suspect[0])
            Widen().Outside([Total.IsZero ? 0 : 1], suspect, forRules);
        _hasOutside = !forRules;
        return Inside();
    }

    private Chart Widen()
    {
        _current = _wide ??= engines.Create(Precision.Wide);
        _current.Inside(batch);
        return _current;
    }
}
