using MLGrammar.Engines.Full;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Prefixes;

/// <summary>Predicts with any PCFG, for the price of the chart that scores the sentence and a quadratic pass.</summary>
/// <remarks>
/// It works in doubles, and starts again in wide numbers if the chart or the pass finds them too narrow.
/// </remarks>
internal sealed class ChartPrefixEngine : IPrefixEngine
{
    /// <summary>A chart of this many entries takes 32 MB, and far longer to fill than to allocate.</summary>
    private const long MaxKeptEntries = 4_000_000;

    private readonly SentenceBatch _batch = new();
    private readonly ChartFactory _factory;
    private readonly SentenceChart _chart;
    private readonly ChartPass<DoubleArithmetic, double> _fast;
    private readonly ChartPass<WideArithmetic, WideReal> _wide;

    public ChartPrefixEngine(ChartFactory factory, LeftCorners corners)
    {
        _factory = factory;
        _chart = new SentenceChart(factory, _batch);
        _fast = new(corners);
        _wide = new(corners);
    }

    /// <summary>The chart may be in the widest number type, so it is held to the limit of twice the length.</summary>
    public bool Fits(int length) => length <= Limits.SentenceLength && _factory.Plan.Fits(2 * length);

    public bool IsWorthKeeping(int length) => (long)length * length / 2 * _factory.Plan.RowCount <= MaxKeptEntries;

    public void Read(ReadOnlySpan<int> words, Predictions predictions)
    {
        if (words.IsEmpty)
        {
            _wide.TryRead(words, chart: null, predictions);
            return;
        }

        _batch.Reset(words.Length, 1).Set(0, words, []);
        _chart.Forget();
        if (_chart.Filled is IInsideValues<double> doubles && _fast.TryRead(words, doubles, predictions))
            return;

        predictions.Restart();
        _wide.TryRead(words, (IInsideValues<WideReal>)_chart.FilledWide, predictions);
    }
}
