using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>Steers a guide towards phrases that end as sentences do. Punctuation is left out.</summary>
/// <remarks>
/// A sentence is a phrase, so a phrase should end on a word that could end one, and many phrases end where the sentence
/// does. Any fixed bonus for the latter compounds until all do, so a proportional-integral controller sets it, to keep
/// their share near a target.
/// </remarks>
internal sealed class EdgePrior(SentenceWords sentences, float[] closingScores) : SpanPrior
{
    /// <summary>Of the spans that end at the last word, this share should be phrases.</summary>
    private const float TargetShare = 0.6f;

    /// <summary>How much a step's shortfall from the target adds to the log of the bonus, for the next step.</summary>
    private const float ProportionalGain = 0.3f;

    /// <summary>How much it adds for good.</summary>
    private const float IntegralGain = 0.01f;

    /// <summary>Bounds the lasting part, which would grow without end while the target is out of reach.</summary>
    private const float MaxIntegral = 3;

    private readonly FloatMatrix _controller = new(1, 2);

    public override IEnumerable<FloatMatrix> State => [_controller];

    /// <summary>The log of the bonus for ending where the sentence does.</summary>
    private ref float LogBonus => ref _controller[0][0];

    /// <summary>The lasting part of <see cref="LogBonus"/>.</summary>
    private ref float Integral => ref _controller[0][1];

    public override BatchItem[] Apply(BatchItem[] piece, int worker, double progress) => Array.ConvertAll(piece, Apply);

    public override void Observe(FactoredChart chart, SpanTally tally)
    {
        foreach (var (sentence, item) in chart.Items.Index())
        {
            // The whole sentence and its last word are in every tree, so they are not counted.
            int length = item.Words.Length;
            for (int start = 1; start < length - 1; start++)
            {
                tally.ExpectedPhrases += chart.Marginal(sentence, start, length);
                tally.Spans++;
            }
        }
    }

    public override void Adapt(SpanTally tally)
    {
        float shortfall = tally.Spans > 0 ? TargetShare - (tally.ExpectedPhrases / tally.Spans) : 0;
        Integral = Math.Clamp(Integral + (IntegralGain * shortfall), -MaxIntegral, MaxIntegral);
        LogBonus = Integral + (ProportionalGain * shortfall);
    }

    private BatchItem Apply(BatchItem item)
    {
        int[] words = item.WordsAt(sentences.Positions(item.Words));
        float[] potentials = new float[BatchItem.SpanCount(words.Length)];
        for (int end = 1; end <= words.Length; end++)
        {
            float bonus = end == words.Length ? MathF.Exp(LogBonus) : 1;
            Span<float> spansEndingHere = potentials.AsSpan(BatchItem.SpanIndex(0, end), end);
            spansEndingHere.Fill(closingScores[words[end - 1]] * bonus);
        }

        return new(words, item.Weight, potentials);
    }
}
