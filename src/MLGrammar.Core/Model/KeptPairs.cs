using System.Runtime.CompilerServices;

namespace MLGrammar.Model;

/// <summary>A state of a rule's left child and one of its right child. An absent child has the state 0.</summary>
internal readonly record struct StatePair(int Left, int Right);

/// <summary>For each sparse rule, the pairs of its children's states that have weights. Immutable.</summary>
/// <remarks>
/// Smoothing gives every state of a head some of the others' weights, so what EM rules out is a pair of children, under
/// all heads at once. A sparse tensor is therefore a full matrix of heads by kept pairs. A rule's pairs are in rising
/// order, by left state and then right. A rule that lists none is not sparse: it has them all.
/// </remarks>
/// <param name="starts">Where each rule's pairs start, and where the last end.</param>
/// <param name="pairs">The pairs of all rules, one after another.</param>
internal sealed class KeptPairs(int[] starts, StatePair[] pairs)
{
    public ReadOnlySpan<int> Starts => starts;

    public ReadOnlySpan<StatePair> All => pairs;

    public ReadOnlySpan<StatePair> this[int rule]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => pairs.AsSpan(starts[rule], starts[rule + 1] - starts[rule]);
    }

    /// <summary>The kernels index by these without bounds checks.</summary>
    /// <exception cref="ArgumentException">The pairs are not those of rules with these sizes.</exception>
    public void RequireWithin((int Heads, int Lefts, int Rights)[] sizes)
    {
        bool isSound = starts.Length == sizes.Length + 1 && starts[0] == 0 && starts[^1] == pairs.Length;
        for (int rule = 0; isSound && rule < sizes.Length; rule++)
        {
            isSound = starts[rule] <= starts[rule + 1]
                && starts[rule + 1] <= pairs.Length
                && RiseWithin(this[rule], sizes[rule].Lefts, sizes[rule].Rights);
        }

        if (!isSound)
            throw new ArgumentException("The pairs of states do not match the rules.");
    }

    private static bool RiseWithin(ReadOnlySpan<StatePair> ofRule, int lefts, int rights)
    {
        long previous = -1;
        foreach (var (left, right) in ofRule)
        {
            long place = ((long)left * rights) + right;
            if ((uint)left >= lefts || (uint)right >= rights || place <= previous)
                return false;

            previous = place;
        }

        return true;
    }
}
