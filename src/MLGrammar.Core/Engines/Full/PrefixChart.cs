using System.Numerics.Tensors;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>The distribution of the next word after each prefix of a sentence (Jelinek and Lafferty 1991).</summary>
/// <remarks>
/// Every value at a position is divided by the probability of the prefix up to it, so nothing underflows. Call
/// <see cref="NextWords"/> and <see cref="Advance"/> in turn.
/// </remarks>
internal sealed class PrefixChart
{
    /// <summary>A span that no prefix awaits can outweigh the prefix without bound. This keeps it finite.</summary>
    private const double MaxScaledInside = 1e200;

    private readonly GrammarData _pcfg;
    private readonly ChartPlan _plan;
    private readonly LeftCorners _corners;
    private readonly double _emptyShare;
    private readonly LaneChart<WideReal, WideReal> _chart;
    private readonly List<double[]> _awaited = [];
    private readonly List<WideReal> _prefixes = [new(1)];

    /// <param name="pcfg">A tight PCFG.</param>
    /// <param name="corners">Its left corners.</param>
    /// <param name="emptyShare">The probability of the empty string, with which the PCFG is mixed.</param>
    /// <param name="words">The sentence.</param>
    public PrefixChart(GrammarData pcfg, LeftCorners corners, double emptyShare, int[] words)
    {
        _pcfg = pcfg;
        _plan = ChartPlan.Of(pcfg.Table);
        _corners = corners;
        _emptyShare = emptyShare;
        _chart = (LaneChart<WideReal, WideReal>)ChartFactory.Of(pcfg).Create(Precision.Wide);
        if (words.Length == 0)
            return;

        var batch = new SentenceBatch();
        batch.Reset(words.Length, 1).Set(0, words, []);
        _chart.Inside(batch);
    }

    private int Position => _prefixes.Count - 1;

    /// <summary>The share of the PCFG, as against the empty string, in what can follow here.</summary>
    private double PcfgShare => Position == 0 ? 1 - _emptyShare : 1;

    /// <summary>The probability of each word at this position, and last that of the end.</summary>
    public double[] NextWords()
    {
        double[][] spans = [.. Enumerable.Range(0, Position).Select(ScaledInside)];
        double[] awaited = _corners.Await(_awaited, spans);
        _awaited.Add(awaited);

        double[] next = new double[_pcfg.Words.Count + 1];
        for (int word = 0; word < _pcfg.Words.Count; word++)
        {
            var (first, end) = _plan.SlotsOf(word);
            for (int slot = first; slot < end; slot++)
            {
                int row = _plan.LexicalRows[slot - _plan.FirstLexicalSlot];
                next[word] += awaited[row] * _plan.WeightIn(slot, _pcfg.Weights);
            }
        }

        TensorPrimitives.Multiply(next, PcfgShare, next);
        next[^1] = Position == 0 ? _emptyShare : spans[0][_plan.StartRow];
        return next;
    }

    /// <summary>Moves past the sentence's next word, given its probability, which must be positive.</summary>
    public void Advance(double probability) => _prefixes.Add(_prefixes[^1] * new WideReal(probability / PcfgShare));

    /// <summary>
    /// The inside value of each row from a start to this position, over the probability of those words.
    /// </summary>
    private unsafe double[] ScaledInside(int start)
    {
        int width = Position - start;
        WideReal scale = _prefixes[start] / _prefixes[Position];
        double[] values = new double[_plan.RowCount];
        for (int row = 0; row < _plan.RowsAt(width); row++)
            values[row] = Math.Min(MaxScaledInside, (*_chart.Values[width].At(row, start) * scale).ToDouble());
        return values;
    }
}
