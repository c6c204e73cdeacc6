using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>
/// A sentence is a phrase, so a phrase should end on a word that could end one, and many phrases end where the sentence does. Any fixed
/// bonus for the latter compounds until all do, so it is regulated to keep their share near a goal. Punctuation is left out.
/// </summary>
internal sealed class EdgePrior(Edges edges) : Prior
{
    private const float Goal = 0.6f, Reaction = 0.3f, Drift = 0.01f, MaxBonus = 3;

    /// <summary>The log of the bonus, and its slow part.</summary>
    private readonly FloatMatrix _bonus = new(1, 2);

    public override IEnumerable<FloatMatrix> State => [_bonus];

    public override Item[] Steer(Item[] piece, int worker, double done) => Array.ConvertAll(piece, Steer);

    public override void Observe(FactoredChart chart, Span<float> tallies)
    {
        foreach (var (sentence, item) in chart.Items.Index())
        {
            for (int start = 1; start < item.Words.Length - 1; start++, tallies[1]++)
                tallies[0] += chart.Marginal(sentence, start, item.Words.Length);
        }
    }

    public override void Adapt(ReadOnlySpan<float> tallies)
    {
        float shortfall = tallies[1] > 0 ? Goal - (tallies[0] / tallies[1]) : 0;
        _bonus[0][1] = Math.Clamp(_bonus[0][1] + (Drift * shortfall), -MaxBonus, MaxBonus);
        _bonus[0][0] = _bonus[0][1] + (Reaction * shortfall);
    }

    private Item Steer(Item item)
    {
        int[] words = Array.ConvertAll(edges.WordsIn(item.Words), place => item.Words[place]);
        float[] potentials = new float[words.Length * (words.Length + 1) / 2];
        for (int end = 1; end <= words.Length; end++)
            potentials.AsSpan(FactoredChart.Place(0, end), end).Fill(edges.Closing[words[end - 1]] * (end == words.Length ? MathF.Exp(_bonus[0][0]) : 1));
        return new(words, item.Weight, potentials);
    }
}
