using System.Numerics.Tensors;

namespace MLGrammar.Learners.Neural;

/// <summary>Favours the spans that some small grammars, the guides, find likely.</summary>
/// <remarks>
/// Each guide errs in its own way, so their mean marginals are better than any one's. A span's potential is
/// exp(strength × (mean marginal − 1 − penalties)). The strength fades away, and the last part of training follows
/// the likelihood alone.
/// </remarks>
internal sealed class ConsensusPrior(Network[] guides, SentenceWords sentences, int threads) : SpanPrior
{
    /// <summary>The log of the penalty on a span that no guide has, before it fades.</summary>
    private const double MaxStrength = 4;

    /// <summary>The penalty on the log of a span's width. Guides err towards long spans that end a sentence.</summary>
    private const float WidthPenalty = 0.35f;

    /// <summary>The penalty on a span with a mark between its words. Marks mostly stand between phrases.</summary>
    private const float InnerMarkPenalty = 0.4f;

    /// <summary>The penalty on a phrase that takes in a closing mark.</summary>
    private const float ClosingMarkPenalty = 2;

    /// <summary>The share of training after which the strength starts to fall.</summary>
    private const double FadeStart = 0.2;

    /// <summary>The share of training at which it reaches zero.</summary>
    private const double FadeEnd = 0.6;

    /// <summary>For each worker, a chart of each guide.</summary>
    private readonly FactoredChart[][] _charts = [.. Enumerable.Range(0, threads).Select(_ => ChartsOf(guides))];

    public override BatchItem[] Apply(BatchItem[] piece, int worker, double progress)
    {
        if (progress >= FadeEnd)
            return piece;

        // The guides see no punctuation.
        int[][] wordPositions = Array.ConvertAll(piece, item => sentences.Positions(item.Words));
        BatchItem[] bare = [.. piece.Zip(wordPositions, (item, kept) => new BatchItem(item.WordsAt(kept), Weight: 1))];
        FactoredChart[] charts = _charts[worker];
        foreach (FactoredChart chart in charts)
        {
            chart.Inside(bare);
            chart.Outside();
        }

        double fade = Math.Min(1, (FadeEnd - progress) / (FadeEnd - FadeStart));
        float strength = (float)(MaxStrength * fade);
        return [.. piece.Select(WithPotentials)];

        BatchItem WithPotentials(BatchItem item, int sentence)
        {
            int length = item.Words.Length;
            float[] scores = ScoreSpans(charts, sentence, wordPositions[sentence], length);
            PenalizeClosingMarks(scores, wordPositions[sentence][^1], length);

            TensorPrimitives.Multiply(scores, strength, scores);
            TensorPrimitives.Exp(scores, scores);
            return item with { Potentials = scores };
        }
    }

    private static FactoredChart[] ChartsOf(Network[] guides) =>
        Array.ConvertAll(guides, guide => new FactoredChart(guide));

    /// <summary>For each boundary between tokens, the same boundary in the sentence without punctuation.</summary>
    private static int[] CountWordsBefore(int[] wordPositions, int length)
    {
        int[] counts = new int[length + 1];
        for (int position = 0; position <= length; position++)
        {
            int found = Array.BinarySearch(wordPositions, position);
            counts[position] = found >= 0 ? found : ~found;
        }

        return counts;
    }

    /// <summary>A span counts as its words do. One with fewer than two words is left alone.</summary>
    private static float[] ScoreSpans(FactoredChart[] charts, int sentence, int[] wordPositions, int length)
    {
        int[] wordsBefore = CountWordsBefore(wordPositions, length);
        float[] scores = new float[BatchItem.SpanCount(length)];
        for (int end = 2; end <= length; end++)
        {
            for (int start = 0; wordsBefore[end] - wordsBefore[start] >= 2; start++)
                scores[BatchItem.SpanIndex(start, end)] = ScoreWords(wordsBefore[start], wordsBefore[end]);
        }

        return scores;

        float ScoreWords(int start, int end)
        {
            float marginals = 0;
            foreach (FactoredChart chart in charts)
                marginals += chart.Marginal(sentence, start, end);

            int words = end - start;
            int tokens = wordPositions[end - 1] - wordPositions[start] + 1;
            float penalties = (WidthPenalty * MathF.Log(words)) + (tokens > words ? InnerMarkPenalty : 0);
            return (marginals / charts.Length) - 1 - penalties;
        }
    }

    /// <summary>Penalises the phrases that run past the last word, unless they start with the sentence.</summary>
    /// <remarks>
    /// A closing mark belongs to the whole sentence. Taken into the last phrases, it sets them apart from all others,
    /// and only they survive.
    /// </remarks>
    private static void PenalizeClosingMarks(float[] scores, int lastWord, int length)
    {
        for (int end = lastWord + 2; end <= length; end++)
            scores.AsSpan(BatchItem.SpanIndex(1, end)..BatchItem.SpanIndex(end - 1, end)).Fill(-ClosingMarkPenalty);
    }
}
