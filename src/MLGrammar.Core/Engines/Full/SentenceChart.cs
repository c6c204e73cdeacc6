using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>The inside and outside passes over one sentence's full chart, each run when it is first needed.</summary>
/// <remarks>
/// A fast number type drops values far below a cell's peak. If any was dropped, the outside pass tells whether that
/// mattered, and if so the sentence is run again in the next wider type.
/// </remarks>
internal sealed class SentenceChart(ChartFactory factory, SentenceBatch batch, Precision first = Precision.Double)
{
    private readonly SpanMarginals _marginals = new(factory.Plan.Table.Symbols.Length);
    private readonly Chart?[] _charts = new Chart?[Enum.GetValues<Precision>().Length];

    /// <summary>The chart that holds this sentence's inside pass, if that has run.</summary>
    private Chart? _current;
    private Precision _precision;

    /// <summary>Whether that chart also holds an outside pass for spans, as against one for rules.</summary>
    private bool _hasOutside;
    private bool _hasMarginals;

    public WideReal Total => Inside().Total(0);

    /// <summary>The chart after its inside pass, in the narrowest type whose total can be trusted.</summary>
    public Chart Filled => Inside();

    /// <summary>The same in the type that drops nothing.</summary>
    public Chart FilledWide =>
        _current is not null && _precision == Precision.Wide ? _current : Inside(Precision.Wide);

    /// <summary>Only for a sentence whose total is not zero.</summary>
    public SpanMarginals Marginals
    {
        get
        {
            if (_hasMarginals)
                return _marginals;

            Chart chart = Inside();
            if (!_hasOutside)
                chart = Outside(forRules: false);
            chart.FillMarginals(_marginals);
            _hasMarginals = true;
            return _marginals;
        }
    }

    /// <summary>Call it when the batch holds another sentence.</summary>
    public void Forget()
    {
        _current = null;
        _hasOutside = false;
        _hasMarginals = false;
    }

    /// <summary>The expected count of each weight, for a sentence whose total is not zero.</summary>
    public double[] ExpectedCounts()
    {
        var totals = new SlotTotals(factory.Plan);
        Outside(forRules: true).AddGradient(totals, 1);

        double[] counts = new double[factory.Weights.Length];
        totals.MoveToCounts(factory.Weights, counts);
        return counts;
    }

    private Chart Inside() => _current ?? Inside(first);

    /// <summary>Runs the inside pass in the narrowest type, from a given one, whose total can be trusted.</summary>
    private Chart Inside(Precision precision)
    {
        Chart chart = _charts[(int)precision] ??= factory.Create(precision);
        _current = chart;
        _precision = precision;
        _hasOutside = false;
        if (!chart.CanRun)
            return Inside(precision + 1);

        chart.Inside(batch);
        if (!chart.DroppedAny)
            return chart;

        return chart.Total(0).IsZero ? Inside(precision + 1) : Outside(forRules: false);
    }

    private Chart Outside(bool forRules)
    {
        Span<bool> dropMattered = [false];
        Inside().Outside([Total.IsZero ? 0 : 1], dropMattered, forRules);
        _hasOutside = !forRules;
        if (!dropMattered[0])
            return Inside();

        Chart wider = Inside(_precision + 1);
        return _hasOutside && !forRules ? wider : Outside(forRules);
    }
}
