using MLGrammar.Model;
using static System.FormattableString;

namespace MLGrammar.Training.Treebanks;

/// <summary>Finds how many states a treebank's symbols can have within the limit on a grammar's weights.</summary>
/// <remarks>
/// A rule has a weight for each choice of its symbols' states, so a treebank with many labels, and hence many rules,
/// reaches the limit with few states.
/// </remarks>
internal sealed class WeightBudget(Skeleton skeleton, int maxWeights)
{
    /// <summary>The glue of <see cref="GrammarAssembler"/> has at most two weights for each state.</summary>
    private const int GlueWeightsPerState = 2;

    public int MaxWeights => maxWeights;

    public bool Fits(int[] states) => WeightCount(states) <= maxWeights;

    /// <exception cref="UnsuitableDataException">The states do not fit.</exception>
    public void Require(int[] states)
    {
        if (Fits(states))
            return;

        throw new UnsuitableDataException(
            Invariant($"With up to {states.Max()} states for a symbol, the grammar would have {WeightCount(states)} ")
            + Invariant($"weights, over the limit of {maxWeights}. Use fewer states; {Cap(states).Max()} would fit."));
    }

    /// <summary>Lowers the highest counts of states until they fit, or until every symbol has one.</summary>
    public int[] Cap(int[] states)
    {
        int[] capped = states;
        for (int cap = states.Max() - 1; cap >= 1 && !Fits(capped); cap--)
            capped = Array.ConvertAll(states, count => Math.Min(count, cap));
        return capped;
    }

    /// <summary>
    /// Chooses the symbols whose states can be doubled: all but the start symbol if they fit, and otherwise those with
    /// the most nodes for each state.
    /// </summary>
    public bool[] ChooseSplits(int[] states)
    {
        int[] busiestFirst =
        [
            .. Enumerable.Range(1, states.Length - 1)
                .OrderByDescending(symbol => skeleton.SymbolCounts[symbol] / states[symbol]),
        ];

        // A binary search for the most that fit, since each further symbol only adds weights.
        int fitting = 0;
        int tooMany = busiestFirst.Length + 1;
        while (tooMany - fitting > 1)
        {
            int middle = (fitting + tooMany) / 2;
            if (Fits(Doubled(states, First(middle))))
                fitting = middle;
            else
                tooMany = middle;
        }

        return First(fitting);

        bool[] First(int count)
        {
            bool[] isSplit = new bool[states.Length];
            foreach (int symbol in busiestFirst.Take(count))
                isSplit[symbol] = true;
            return isSplit;
        }
    }

    public static int[] Doubled(int[] states, bool[] isSplit) =>
        [.. states.Select((count, symbol) => isSplit[symbol] ? 2 * count : count)];

    private long WeightCount(int[] states)
    {
        long count = GlueWeightsPerState * (long)states.Sum();
        foreach (RuleShape rule in skeleton.Rules)
            count += StatesOf(rule.Head) * StatesOf(rule.Left) * StatesOf(rule.Right);
        return count;

        long StatesOf(int symbol) => symbol == RuleShape.None ? 1 : states[symbol];
    }
}
