using System.Numerics.Tensors;
using MLGrammar.Training.Em;

namespace MLGrammar.Learners.Hankel.Refinement;

/// <summary>Makes smaller starts for EM from a trained grammar, by taking one state away.</summary>
/// <remarks>
/// A needless state is a copy of another, and then the two can be merged. Or it gives a second parse to phrases that
/// have one already, and then it can be dropped.
/// </remarks>
internal static class StateRemovals
{
    /// <summary>The share of all the counts that is spread evenly over the rules, so that EM can mend a gap.</summary>
    private const double SpreadShare = 1e-3;

    /// <summary>Stands for the heir of a state that is dropped.</summary>
    private const int Nobody = -1;

    public static int Count(int states) => states * (states + 1) / 2;

    /// <summary>The counts with each state dropped, and with each pair of states merged.</summary>
    public static IEnumerable<DenseRules> Of(DenseRules counts) =>
        from state in Enumerable.Range(0, counts.States)
        from heir in Enumerable.Range(0, state).Append(Nobody)
        select Remove(counts, state, heir).Smoothed(SpreadShare);

    /// <summary>Gives a state's counts to an earlier state, or to nobody.</summary>
    private static DenseRules Remove(DenseRules counts, int removed, int heir)
    {
        int states = counts.States - 1;
        int[] renamed = [.. Enumerable.Range(0, removed), heir, .. Enumerable.Range(removed, states - removed)];
        int[] kept = [.. Enumerable.Range(0, counts.States).Where(state => renamed[state] != Nobody)];

        var smaller = new DenseRules(states, counts.WordCount);
        foreach (int head in kept)
        {
            smaller.Root(renamed[head]) += counts.Root(head);
            Span<double> words = smaller.Words(renamed[head]);
            TensorPrimitives.Add(words, counts.Words(head), words);

            Span<double> children = smaller.Children(renamed[head]);
            foreach (int left in kept)
            {
                foreach (int right in kept)
                {
                    double count = counts.Children(head)[(left * counts.States) + right];
                    children[(renamed[left] * states) + renamed[right]] += count;
                }
            }
        }

        return smaller;
    }
}
