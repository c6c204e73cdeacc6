using System.Numerics.Tensors;
using MLGrammar.Engines.Spans;
using MLGrammar.Model.Spans;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>Hides parts of the input and of the states at random, so that the scorer relies on none of them.</summary>
/// <remarks>
/// What is hidden depends only on the step's seed, the example and the position, and not on which process has the
/// example. A row's mask is a window on one long random mask, which spares a random number for each entry.
/// </remarks>
internal sealed class Dropout
{
    private const float StateRate = 0.3f;

    /// <summary>Any feature is hidden this often. A word seen n times is also hidden with odds of 1 to n.</summary>
    private const float FeatureRate = 0.1f;

    private const int Windows = 1 << 14;

    private readonly float[] _mask = new float[Windows + (2 * SpanScorer.MaxSize)];

    public Dropout(Random random)
    {
        for (int index = 0; index < _mask.Length; index++)
            _mask[index] = random.NextSingle() < StateRate ? 0 : 1 / (1 - StateRate);
    }

    /// <summary>The seed of the step under way.</summary>
    public long Seed { get; set; }

    /// <summary>Masks one level of the encoder, or its gradient.</summary>
    public void Mask(FloatMatrix values, int level, PackedSentences batch, SpanExample[] examples)
    {
        foreach (var (sentence, example) in examples.Index())
        {
            for (int position = 0; position < example.Length + 2; position++)
            {
                Span<float> row = values[batch.Row(sentence, position)];
                int window = (int)(Draw(example, position, WordFeatures.Slots + level) * Windows);
                TensorPrimitives.Multiply(row, _mask.AsSpan(window, row.Length), row);
            }
        }
    }

    /// <summary>Hides some of a word's features. Rare words then teach the scorer to read unknown ones.</summary>
    public void HideFeatures(Span<int> features, SpanExample example, int position, double wordCount)
    {
        for (int slot = 0; slot < features.Length; slot++)
        {
            double rate = FeatureRate + (slot == WordFeatures.WordSlot ? (1 - FeatureRate) / (1 + wordCount) : 0);
            if (Draw(example, position, slot) < rate)
                features[slot] = WordFeatures.Absent;
        }
    }

    /// <summary>A number in [0, 1), by the mixing function of SplitMix64.</summary>
    private double Draw(SpanExample example, int position, int purpose)
    {
        ulong bits = (ulong)(Seed ^ ((long)example.Index << 32) ^ ((long)position << 8) ^ purpose);
        bits = unchecked((bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9);
        bits = unchecked((bits ^ (bits >> 27)) * 0x94D049BB133111EB);
        return ((bits ^ (bits >> 31)) >> 11) / (double)(1L << 53);
    }
}
