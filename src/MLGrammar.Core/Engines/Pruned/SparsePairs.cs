using System.Runtime.CompilerServices;
using MLGrammar.Model;

namespace MLGrammar.Engines.Pruned;

/// <summary>The steps between children and pairs, for a rule that keeps only some pairs of states.</summary>
/// <remarks>
/// Between pairs and heads a sparse tensor is a full matrix, so there <see cref="TensorKernel"/> serves both kinds.
/// </remarks>
internal static unsafe class SparsePairs
{
    /// <summary>As <see cref="TensorKernel.Outer"/>, with an entry for each kept pair.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Outer(ReadOnlySpan<StatePair> kept, float* left, float* right, float factor, float* pairs)
    {
        for (int column = 0; column < kept.Length; column++)
            pairs[column] = factor * left[kept[column].Left] * right[kept[column].Right];

        new Span<float>(pairs + kept.Length, TensorRules.Overrun).Clear();
    }

    /// <summary>As <see cref="TensorKernel.Split"/>, with an entry for each kept pair.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Split(
        ReadOnlySpan<StatePair> kept,
        float* pairs,
        float* left,
        float* right,
        float factor,
        float* leftGradient,
        float* rightGradient)
    {
        float total = 0;
        for (int column = 0; column < kept.Length; column++)
        {
            StatePair pair = kept[column];
            float gradient = factor * pairs[column];
            float towardsLeft = gradient * right[pair.Right];
            leftGradient[pair.Left] += towardsLeft;
            rightGradient[pair.Right] += gradient * left[pair.Left];
            total += towardsLeft * left[pair.Left];
        }

        return total;
    }
}
