using System.Numerics.Tensors;

namespace MLGrammar.Learners.Neural;

/// <summary>
/// Favours the spans that some small grammars find likely. Each errs in its own way, so their mean marginals are better than any one's.
/// It fades away, and the last part of training follows the likelihood alone.
/// </summary>
internal sealed class ConsensusPrior(Network[] guides, Edges edges, int threads) : Prior
{
    private const double Strength = 4, FadeStart = 0.2, FadeEnd = 0.6;

    private const float MarkStrength = 2;

    private readonly FactoredChart[][] _charts = [.. Enumerable.Range(0, threads).Select(_ => Array.ConvertAll(guides, guide => new FactoredChart(guide)))];

    public override Item[] Steer(Item[] piece, int worker, double done)
    {
        if (done >= FadeEnd)
            return piece;
        int[][] places = Array.ConvertAll(piece, item => edges.WordsIn(item.Words));
        Item[] bare = [.. piece.Zip(places, (item, words) => new Item(Array.ConvertAll(words, place => item.Words[place]), 1))];
        foreach (FactoredChart chart in _charts[worker])
        {
            chart.Inside(bare);
            chart.Outside();
        }

        float strength = (float)(Strength * Math.Min(1, (FadeEnd - done) / (FadeEnd - FadeStart)) / guides.Length);
        return [.. piece.Select((item, sentence) => item with { Potentials = Potentials(_charts[worker], sentence, item.Words.Length, places[sentence], strength) })];
    }

    /// <summary>The guides see no punctuation, so a span counts as its words do.</summary>
    private static float[] Potentials(FactoredChart[] charts, int sentence, int length, int[] places, float strength)
    {
        int[] before = [.. Enumerable.Range(0, length + 1).Select(position => Array.BinarySearch(places, position) is var found && found >= 0 ? found : ~found)];
        float[] logs = new float[length * (length + 1) / 2];
        foreach (FactoredChart chart in charts)
        {
            for (int end = 2; end <= length; end++)
            {
                for (int start = 0; before[start] < before[end] - 1; start++)
                    logs[FactoredChart.Place(start, end)] += strength * (chart.Marginal(sentence, before[start], before[end]) - 1);
            }
        }

        // A closing mark belongs to the whole sentence. Taken into the last phrases, it sets them apart from all others, and only they survive.
        for (int end = places[^1] + 2; end <= length; end++)
            logs.AsSpan(FactoredChart.Place(1, end)..FactoredChart.Place(end - 1, end)).Fill(-MarkStrength * strength * charts.Length);
        TensorPrimitives.Exp(logs, logs);
        return logs;
    }
}
