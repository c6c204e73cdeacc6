using System.Runtime.CompilerServices;
using MLGrammar.Model;

namespace MLGrammar.Training.Treebanks;

/// <summary>
/// Smooths each lexical entry's vector over states, which may hold counts or moments: the entry's mean vector is backed
/// off to its class's, and in the end to its tag's. The result is that mean times the entry's smoothed count.
/// </summary>
internal static class LexicalSmoothing
{
    /// <param name="skeleton">The treebank.</param>
    /// <param name="sums">Each entry's sum over its sightings.</param>
    /// <param name="result">Where the smoothed vectors go.</param>
    /// <param name="wordBackoff">The weight of a word's class, in sightings.</param>
    /// <param name="classBackoff">The weight of a wider class, in sightings.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Apply(Skeleton skeleton, TensorRules sums, TensorRules result, float wordBackoff, float classBackoff)
    {
        Lexicon lexicon = skeleton.Lexicon;
        int first = skeleton.PhraseRuleCount, entries = lexicon.Counts.Count;
        float[] counts = new float[entries], tagCounts = new float[sums.States.Length];
        float[][] tagSums = Array.ConvertAll(sums.States, states => new float[states]);
        sums.Values.AsSpan(sums.Offset(first)).CopyTo(result.Values.AsSpan(sums.Offset(first)));
        for (int entry = entries - 1; entry >= 0; entry--)
        {
            int tag = sums.Shapes[first + entry].Head, wider = lexicon.Backoffs[entry];
            float own = (float)skeleton.RuleCounts[first + entry];
            counts[entry] += own;
            if (own > 0)
            {
                tagCounts[tag] += own;
                Mix(tagSums[tag], 1, sums[first + entry], 1);
            }

            if (counts[entry] > 0 && wider >= 0 && lexicon.FeedsClass[entry])
            {
                counts[wider] += counts[entry];
                Mix(result[first + wider], 1, result[first + entry], 1);
            }
        }

        for (int entry = 0; entry < entries; entry++)
        {
            int tag = sums.Shapes[first + entry].Head, wider = lexicon.Backoffs[entry];
            float backoff = counts[entry] == 0 ? 1 : skeleton.RuleCounts[first + entry] > 0 ? wordBackoff : classBackoff;
            float scale = (float)lexicon.Counts[entry] / (counts[entry] + backoff);
            Mix(result[first + entry], scale, wider < 0 ? tagSums[tag] : result[first + wider], scale * backoff / (wider < 0 ? tagCounts[tag] : (float)lexicon.Counts[wider]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Mix(Span<float> target, float own, ReadOnlySpan<float> other, float share)
    {
        for (int state = 0; state < target.Length; state++)
            target[state] = (own * target[state]) + (share * other[state]);
    }
}
