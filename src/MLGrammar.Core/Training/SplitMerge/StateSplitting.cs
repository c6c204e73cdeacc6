using System.Runtime.CompilerServices;
using MLGrammar.Model;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Training.SplitMerge;

/// <summary>Splits latent states by sharing out their expected counts (Petrov et al. 2006).</summary>
internal static class StateSplitting
{
    /// <summary>A split count is moved at random by up to this share of it, so that the new states can part.</summary>
    private const float MaxNoise = 0.3f;

    /// <summary>The treebank's own counts, with one state for each symbol.</summary>
    public static TensorRules Unsplit(Skeleton skeleton)
    {
        var counts = new TensorRules(skeleton.Rules, [.. skeleton.Symbols.Select(_ => 1)]);
        for (int rule = 0; rule < skeleton.Rules.Length; rule++)
            counts.Values[rule] = (float)skeleton.RuleCounts[rule];
        return counts;
    }

    /// <summary>Gives each symbol a multiple of its states. The copies of one state are neighbours.</summary>
    public static TensorRules Split(TensorRules counts, int[] states, Random random)
    {
        var split = new TensorRules(counts.Shapes, states);
        for (int rule = 0; rule < counts.Shapes.Length; rule++)
            SplitRule(rule, counts, split, random);
        return split;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SplitRule(int rule, TensorRules counts, TensorRules split, Random random)
    {
        var (heads, lefts, rights) = split.Sizes(rule);
        var (oldHeads, oldLefts, oldRights) = counts.Sizes(rule);
        Span<float> source = counts[rule];
        Span<float> target = split[rule];
        float shareOfCopy = (float)source.Length / target.Length;

        for (int head = 0; head < heads; head++)
        {
            int oldHead = head * oldHeads / heads;
            for (int left = 0; left < lefts; left++)
            {
                int oldLeft = left * oldLefts / lefts;
                Span<float> sourceRow = source.Slice(((oldHead * oldLefts) + oldLeft) * oldRights, oldRights);
                Span<float> targetRow = target.Slice(((head * lefts) + left) * rights, rights);
                for (int right = 0; right < rights; right++)
                {
                    float count = sourceRow[right * oldRights / rights];
                    if (count > 0)
                        targetRow[right] = count * shareOfCopy * NoiseFactor(random);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float NoiseFactor(Random random) => 1 + (MaxNoise * ((2 * random.NextSingle()) - 1));
}
