using System.Collections.Immutable;
using MLGrammar.Trees;

namespace MLGrammar.Engines;

/// <summary>A way to build a node of a chart.</summary>
/// <param name="LogWeight">The log weight of the best derivation that starts so.</param>
/// <param name="Children">The nodes below it; none if it is built from a word.</param>
internal readonly record struct Way<TNode>(double LogWeight, TNode[] Children);

/// <summary>Lists the derivations of a chart, best first.</summary>
/// <remarks>
/// Each derivation follows an earlier one up to some node, takes a worse way there, and then the best ways again. So
/// finishing one only has to queue the next way at each of its nodes (Eppstein 1998).
/// </remarks>
/// <param name="ways">A node's ways.</param>
/// <param name="labels">A node's labels in a tree.</param>
internal sealed class Derivations<TNode>(
    Func<TNode, IEnumerable<Way<TNode>>> ways, Func<TNode, IReadOnlyList<string>> labels)
    where TNode : notnull
{
    /// <summary>A unary cycle that weighs one but for rounding could be taken for ever.</summary>
    private const int MaxNodes = 1_000_000;

    private readonly Dictionary<TNode, Way<TNode>[]> _rankedWays = [];

    /// <summary>The trees of at most so many derivations.</summary>
    public IEnumerable<Tree> Of(TNode root, List<ReadOnlyMemory<char>> tokens, string fallbackRoot, int maxCount)
    {
        // A prefix's priority is how far its best completion falls short of the best derivation of all.
        var queue = new PriorityQueue<Prefix, double>();
        queue.Enqueue(new Prefix([], [root], Rank: 0), 0);

        for (int found = 0; found < maxCount && queue.TryDequeue(out Prefix prefix, out double loss); found++)
        {
            for (int nodes = 0; !prefix.Pending.IsEmpty; nodes++)
            {
                Way<TNode>[] ranked = RankedWays(prefix.Pending.Peek(), maxCount);
                if (ranked.Length == 0 || nodes == MaxNodes)
                    yield break;

                Way<TNode> way = ranked[prefix.Rank];
                int nextRank = prefix.Rank + 1;
                if (nextRank < ranked.Length)
                    queue.Enqueue(prefix with { Rank = nextRank }, loss + way.LogWeight - ranked[nextRank].LogWeight);
                prefix = prefix.Take(way);
            }

            yield return Build(prefix.Built.Reverse(), tokens, fallbackRoot);
        }
    }

    private Way<TNode>[] RankedWays(TNode node, int maxCount)
    {
        if (!_rankedWays.TryGetValue(node, out Way<TNode>[]? ranked))
        {
            IEnumerable<Way<TNode>> possible = ways(node).Where(way => double.IsFinite(way.LogWeight));
            ranked = [.. possible.OrderByDescending(way => way.LogWeight).Take(maxCount)];
            _rankedWays[node] = ranked;
        }

        return ranked;
    }

    private Tree Build(
        IEnumerable<(TNode Node, int ChildCount)> preorder, List<ReadOnlyMemory<char>> tokens, string fallbackRoot)
    {
        var tree = new TreeBuilder();
        var missingChildren = new Stack<int>();
        int position = 0;
        foreach (var (node, childCount) in preorder)
        {
            tree.Open(labels(node));
            missingChildren.Push(childCount);
            if (childCount == 0)
                tree.Add(tokens[position++].ToString());

            while (missingChildren.TryPeek(out int missing) && missing == 0)
            {
                tree.Close();
                missingChildren.Pop();
                if (missingChildren.TryPop(out int missingAbove))
                    missingChildren.Push(missingAbove - 1);
            }
        }

        return tree.Finish(fallbackRoot);
    }

    /// <summary>A leftmost derivation in the making. Its stacks are immutable, so that prefixes share them.</summary>
    /// <param name="Built">The nodes that have a way, the latest on top.</param>
    /// <param name="Pending">The nodes that need one, the leftmost on top.</param>
    /// <param name="Rank">Which of its ways the leftmost takes, where zero is the best.</param>
    private readonly record struct Prefix(
        ImmutableStack<(TNode Node, int ChildCount)> Built, ImmutableStack<TNode> Pending, int Rank)
    {
        public Prefix Take(Way<TNode> way)
        {
            ImmutableStack<TNode> pending = Pending.Pop(out TNode node);
            for (int child = way.Children.Length - 1; child >= 0; child--)
                pending = pending.Push(way.Children[child]);
            return new Prefix(Built.Push((node, way.Children.Length)), pending, Rank: 0);
        }
    }
}
