using System.Numerics.Tensors;

namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>Makes a larger start for EM from a trained automaton, by splitting some of its states in two.</summary>
/// <remarks>
/// A state forgets by which way it was entered, so the states to split are those most often entered by another way
/// than their commonest. The ways in are dealt to the two halves in turn. Both halves move on as the whole did, so the
/// distribution stays as it was, and one pass of EM tells them apart if the way in matters.
/// </remarks>
internal static class StateSplits
{
    /// <summary>The share of a way in that goes to the other half, so that EM can move it there.</summary>
    private const double StrayShare = 0.1;

    /// <param name="counts">The expected counts of the trained automaton.</param>
    /// <param name="states">How many states there are to be, at most twice as many as now.</param>
    public static ProbabilisticAutomaton Count(ProbabilisticAutomaton counts, int states)
    {
        int[] old = [.. Enumerable.Range(0, counts.States)];
        int[] parents = [.. old, .. old.OrderByDescending(Forgetting).Take(states - old.Length)];

        ProbabilisticAutomaton split = CopyWaysOut(counts, parents);
        for (int twin = old.Length; twin < states; twin++)
            DealWaysIn(split, parents[twin], twin);
        return split;

        double Forgetting(int state) =>
            counts.Visits(state) - Enumerable.Range(0, counts.Ways).Max(way => counts.Targets(way)[state]);
    }

    /// <summary>Divides each parent's moves evenly between the states that come from it.</summary>
    private static ProbabilisticAutomaton CopyWaysOut(ProbabilisticAutomaton counts, int[] parents)
    {
        var split = new ProbabilisticAutomaton(counts.Words, parents.Length);
        counts.Initial.CopyTo(split.Initial, 0);
        foreach (var (state, parent) in parents.Index())
        {
            double share = 1.0 / parents.AsSpan().Count(parent);
            split.Final[state] = share * counts.Final[parent];
            for (int word = 0; word < counts.Words; word++)
                TensorPrimitives.Multiply(counts.Row(word, parent), share, split.Row(word, state));
        }

        return split;
    }

    private static void DealWaysIn(ProbabilisticAutomaton split, int parent, int twin)
    {
        int[] ways = [.. Enumerable.Range(0, split.Ways).OrderByDescending(way => split.Targets(way)[parent])];
        foreach (var (place, way) in ways.Index())
        {
            Span<double> targets = split.Targets(way);
            targets[twin] = targets[parent] * (place % 2 == 0 ? StrayShare : 1 - StrayShare);
            targets[parent] -= targets[twin];
        }
    }
}
