using System.Runtime.CompilerServices;
using MLGrammar.Engines.Pruned;
using MLGrammar.Model;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Training.SplitMerge;

/// <summary>Undoes the splits that did least for the likelihood (Petrov et al. 2006).</summary>
/// <remarks>
/// The last split halved every state of some symbols, so states 2p and 2p + 1 of such a symbol are its pair p.
/// </remarks>
internal static class StateMerging
{
    /// <summary>Keeps a pair of unused states from dividing zero by zero.</summary>
    private const double TinyShare = 1e-30;

    /// <summary>Bounds the loss at one node, where rounding could leave a ratio of zero or less.</summary>
    private const double MinLikelihoodRatio = 1e-10;

    /// <summary>Returns the counts with a given share of the pairs merged. The chart must be that of a pass.</summary>
    public static TensorRules MergeWeakest(
        LatentEm em, Skeleton skeleton, bool[] isSplit, double share, ICluster cluster)
    {
        float[][] stateShares = em.StateShares();
        var pairs = new List<(int Symbol, int Pair, double Loss)>();
        foreach (int symbol in Enumerable.Range(0, isSplit.Length).Where(symbol => isSplit[symbol]))
        {
            double[] losses = MergeLosses(em, skeleton, symbol, stateShares[symbol]);
            cluster.Sum(losses);
            foreach (var (pair, loss) in losses.Index())
                pairs.Add((symbol, pair, loss));
        }

        var weakest = pairs
            .OrderBy(pair => pair.Loss)
            .Take((int)(share * pairs.Count))
            .Select(pair => (pair.Symbol, pair.Pair))
            .ToHashSet();
        return Merge(em.Counts, RenumberStates(em.Counts.States, weakest));
    }

    /// <summary>
    /// Estimates how much log-likelihood each pair of a symbol would lose, as if it were merged at one node at a time.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static unsafe double[] MergeLosses(LatentEm em, Skeleton skeleton, int symbol, float[] shares)
    {
        double[] losses = new double[shares.Length / 2];
        foreach (int node in em.Shard.Own(skeleton.NodesOfSymbol[symbol]))
        {
            float* inside = em.Chart.Inside[node];
            float* outside = em.Chart.Outside[node];
            for (int pair = 0; pair < losses.Length; pair++)
            {
                int first = 2 * pair;
                int second = first + 1;
                double apart = (inside[first] * outside[first]) + (inside[second] * outside[second]);

                // The merged state has the weighted mean of the two inside scores, and the sum of the outside ones.
                float weightedInside = (shares[first] * inside[first]) + (shares[second] * inside[second]);
                double mergedInside = weightedInside / (shares[first] + shares[second] + TinyShare);
                double together = mergedInside * (outside[first] + outside[second]);

                // Inside times outside sums to one over a node's states.
                double likelihoodRatio = Math.Max(MinLikelihoodRatio, 1 - apart + together);
                losses[pair] -= skeleton.Weights[node] * Math.Log(likelihoodRatio);
            }
        }

        return losses;
    }

    /// <summary>For each state of each symbol, its number once some pairs are merged.</summary>
    private static int[][] RenumberStates(int[] states, HashSet<(int Symbol, int Pair)> mergedPairs)
    {
        int[][] newStates = Array.ConvertAll(states, count => new int[count]);
        foreach (var (symbol, numbers) in newStates.Index())
        {
            for (int state = 1; state < numbers.Length; state++)
            {
                bool joinsPrevious = state % 2 == 1 && mergedPairs.Contains((symbol, state / 2));
                numbers[state] = joinsPrevious ? numbers[state - 1] : numbers[state - 1] + 1;
            }
        }

        return newStates;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static TensorRules Merge(TensorRules counts, int[][] newStates)
    {
        var merged = new TensorRules(counts.Shapes, Array.ConvertAll(newStates, numbers => numbers[^1] + 1));
        int[] absentChild = [0];
        foreach (var (rule, shape) in counts.Shapes.Index())
        {
            int[] newLefts = shape.Left == Forest.None ? absentChild : newStates[shape.Left];
            int[] newRights = shape.Right == Forest.None ? absentChild : newStates[shape.Right];
            var (_, lefts, rights) = merged.Sizes(rule);
            Span<float> source = counts[rule];
            Span<float> target = merged[rule];

            int entry = 0;
            foreach (int head in newStates[shape.Head])
            {
                foreach (int left in newLefts)
                {
                    int rowStart = ((head * lefts) + left) * rights;
                    foreach (int right in newRights)
                    {
                        target[rowStart + right] += source[entry];
                        entry++;
                    }
                }
            }
        }

        return merged;
    }
}
