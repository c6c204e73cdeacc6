using System.Numerics.Tensors;

namespace MLGrammar.Learning.Neural;

/// <summary>
/// Favours the spans that some small grammars find likely. Each errs in its own way, so their mean marginals are better than any one's.
/// It fades away, and the last part of training follows the likelihood alone.
/// </summary>
internal sealed class ConsensusPrior(Network[] guides, int threads) : Prior
{
    private const double Strength = 1.5, FadeStart = 0.2, FadeEnd = 0.6;

    private readonly FactoredChart[][] _charts = [.. Enumerable.Range(0, threads).Select(_ => Array.ConvertAll(guides, guide => new FactoredChart(guide)))];

    public override Item[] Steer(Item[] piece, int worker, double done)
    {
        if (done >= FadeEnd)
            return piece;
        foreach (FactoredChart chart in _charts[worker])
        {
            chart.Inside(piece);
            chart.Outside();
        }

        float strength = (float)(Strength * Math.Min(1, (FadeEnd - done) / (FadeEnd - FadeStart)) / guides.Length);
        return [.. piece.Select((item, sentence) => item with { Potentials = Potentials(_charts[worker], sentence, item.Words.Length, strength) })];
    }

    private static float[] Potentials(FactoredChart[] charts, int sentence, int length, float strength)
    {
        float[] logs = new float[length * (length + 1) / 2];
        foreach (FactoredChart chart in charts)
        {
            for (int end = 2; end <= length; end++)
            {
                for (int start = 0; start < end - 1; start++)
                    logs[FactoredChart.Place(start, end)] += strength * (chart.Marginal(sentence, start, end) - 1);
            }
        }

        TensorPrimitives.Exp(logs, logs);
        return logs;
    }
}
