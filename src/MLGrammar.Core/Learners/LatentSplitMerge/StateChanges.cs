using System.Runtime.CompilerServices;
using MLGrammar.Engines.Pruned;
using MLGrammar.Model;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Learners.LatentSplitMerge;

/// <summary>Splits and merges latent states by reshaping expected counts (Petrov et al. 2006).</summary>
internal static class StateChanges
{
    /// <summary>How far split counts are moved at random, so that the new states can part.</summary>
    private const float Noise = 0.3f;

    public static TensorRules Unsplit(Skeleton skeleton)
    {
        var counts = new TensorRules(skeleton.Rules, [.. skeleton.Symbols.Select(_ => 1)]);
        Array.ConvertAll(skeleton.RuleCounts, count => (float)count).CopyTo(counts.Values, 0);
        return counts;
    }

    /// <summary>Gives each symbol a multiple of its states; the copies of one state are neighbours.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static TensorRules Split(TensorRules counts, int[] states, Random random)
    {
        var split = new TensorRules(counts.Shapes, states);
        for (int rule = 0; rule < counts.Shapes.Length; rule++)
        {
            var (heads, lefts, rights) = split.Sizes(rule);
            var (oldHeads, oldLefts, oldRights) = counts.Sizes(rule);
            Span<float> source = counts[rule], target = split[rule];
            float share = (float)source.Length / target.Length;
            for (int head = 0, entry = 0; head < heads; head++)
            {
                for (int left = 0; left < lefts; left++)
                {
                    Span<float> row = source.Slice(((head * oldHeads / heads * oldLefts) + (left * oldLefts / lefts)) * oldRights, oldRights);
                    for (int right = 0; right < rights; right++, entry++)
                        target[entry] = row[right * oldRights / rights] is > 0 and var count ? count * share * (1 + (Noise * ((2 * random.NextSingle()) - 1))) : 0;
                }
            }
        }

        return split;
    }

    /// <summary>Undoes the given share of the last splits, which halved every state but the start: those whose loss would lower the likelihood least.</summary>
    public static TensorRules MergeWeakest(LatentEm em, Skeleton skeleton, double share, ICluster cluster)
    {
        float[][] stateShares = em.StateShares();
        var splits = Enumerable.Range(1, em.Counts.States.Length - 1)
            .SelectMany(symbol => Losses(em, skeleton, symbol, stateShares[symbol], cluster).Select((loss, pair) => (Symbol: symbol, Pair: pair, Loss: loss))).ToList();
        HashSet<(int, int)> undone = [.. splits.OrderBy(split => split.Loss).Take((int)(share * splits.Count)).Select(split => (split.Symbol, split.Pair))];

        int[][] targets = Array.ConvertAll(em.Counts.States, states => new int[states]);
        for (int symbol = 0; symbol < targets.Length; symbol++)
        {
            for (int state = 1; state < targets[symbol].Length; state++)
                targets[symbol][state] = targets[symbol][state - 1] + (state % 2 == 1 && undone.Contains((symbol, state / 2)) ? 0 : 1);
        }

        return Merge(em.Counts, targets);
    }

    /// <summary>Estimates each pair's loss as if it were merged at one node at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static unsafe double[] Losses(LatentEm em, Skeleton skeleton, int symbol, float[] shares, ICluster cluster)
    {
        double[] losses = new double[shares.Length / 2];
        foreach (int node in em.Shard.Own(skeleton.NodesOfSymbol[symbol]))
        {
            float* inside = em.Chart.Inside[node], outside = em.Chart.Outside[node];
            for (int first = 0, second = 1; second < shares.Length; first += 2, second += 2)
            {
                // Inside times outside sums to one over a node's states.
                double apart = (inside[first] * outside[first]) + (inside[second] * outside[second]);
                double together = ((shares[first] * inside[first]) + (shares[second] * inside[second])) / (shares[first] + shares[second] + 1e-30) * (outside[first] + outside[second]);
                losses[first / 2] -= skeleton.Weights[node] * Math.Log(Math.Max(1e-10, 1 - apart + together));
            }
        }

        cluster.Sum(losses);
        return losses;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static TensorRules Merge(TensorRules counts, int[][] targets)
    {
        var merged = new TensorRules(counts.Shapes, Array.ConvertAll(targets, states => states[^1] + 1));
        int[] absent = [0];
        foreach (var (rule, shape) in counts.Shapes.Index())
        {
            var (_, lefts, rights) = merged.Sizes(rule);
            Span<float> source = counts[rule], target = merged[rule];
            int entry = 0;
            foreach (int head in targets[shape.Head])
            {
                foreach (int left in shape.Left == Forest.None ? absent : targets[shape.Left])
                {
                    foreach (int right in shape.Right == Forest.None ? absent : targets[shape.Right])
                        target[(((head * lefts) + left) * rights) + right] += source[entry++];
                }
            }
        }

        return merged;
    }
}
