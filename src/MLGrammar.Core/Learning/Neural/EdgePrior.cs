using MLGrammar.Numerics;

namespace MLGrammar.Learning.Neural;

/// <summary>
/// A sentence is a phrase, so a phrase should end on a word that could end one, and many phrases end where the sentence does. Any fixed
/// bonus for the latter compounds until all do, so it is regulated to keep their share near a goal.
/// </summary>
internal sealed class EdgePrior(Edges edges) : Prior
{
    private const float Goal = 0.6f, Reaction = 0.3f, Drift = 0.01f, MostBonus = 3;

    /// <summary>The factor on a span that passes a punctuation mark without ending at one.</summary>
    private const float Overrun = 0.3f;

    /// <summary>The log of the bonus, and its slow part.</summary>
    private readonly FloatMatrix _bonus = new(1, 2);

    public override IEnumerable<FloatMatrix> State => [_bonus];

    public override Item[] Steer(Item[] piece, int worker, double done) => Array.ConvertAll(piece, item => item with { Potentials = Potentials(item.Words) });

    public override void Observe(FactoredChart chart, Span<float> tallies)
    {
        foreach (var (sentence, item) in chart.Items.Index())
        {
            for (int start = 1, end = LastEnd(item.Words); start < end - 1; start++, tallies[1]++)
                tallies[0] += Enumerable.Range(end, item.Words.Length - end + 1).Max(other => chart.Marginal(sentence, start, other));
        }
    }

    public override void Adapt(ReadOnlySpan<float> tallies)
    {
        float shortfall = tallies[1] > 0 ? Goal - (tallies[0] / tallies[1]) : 0;
        _bonus[0][1] = Math.Clamp(_bonus[0][1] + (Drift * shortfall), -MostBonus, MostBonus);
        _bonus[0][0] = _bonus[0][1] + (Reaction * shortfall);
    }

    private int LastEnd(int[] words) => 1 + Array.FindLastIndex(words, word => !edges.IsPunctuation[word]);

    private float[] Potentials(int[] words)
    {
        float[] potentials = new float[words.Length * (words.Length + 1) / 2];
        for (int end = 1, last = LastEnd(words); end <= words.Length; end++)
        {
            float factor = edges.Closing[words[end - 1]] * (end >= last ? MathF.Exp(_bonus[0][0]) : 1);
            bool isAtMark = end == words.Length || edges.IsPunctuation[words[end]] || edges.IsPunctuation[words[end - 1]], passes = false;
            for (int start = end - 1; start >= 0; start--)
            {
                potentials[FactoredChart.Place(start, end)] = passes && !isAtMark ? Overrun * factor : factor;
                passes |= edges.IsPunctuation[words[start]];
            }
        }

        return potentials;
    }
}
