using System.Collections.Immutable;
using MLGrammar.Trees;

namespace MLGrammar.Engines;

/// <summary>A way to build a node from children, or from a word if it has none, and the log weight of the best derivation that starts so.</summary>
internal readonly record struct Way<TNode>(double LogWeight, TNode[] Children);

/// <summary>
/// Lists the derivations of a chart, best first. Each is a finished one up to some node, then a worse way there, and then the best ways
/// again. So finishing one only has to offer the next way at each of its nodes (Eppstein 1998).
/// </summary>
/// <param name="ways">A node's ways.</param>
/// <param name="labels">A node's labels in a tree.</param>
internal sealed class Derivations<TNode>(Func<TNode, IEnumerable<Way<TNode>>> ways, Func<TNode, IReadOnlyList<string>> labels)
    where TNode : notnull
{
    /// <summary>A unary cycle that weighs one but for rounding could be taken for ever.</summary>
    private const int MaxNodes = 1_000_000;

    private readonly Dictionary<TNode, Way<TNode>[]> _ways = [];

    /// <summary>The trees of at most so many derivations.</summary>
    public IEnumerable<Tree> Of(TNode root, List<ReadOnlyMemory<char>> tokens, string fallbackRoot, int most)
    {
        var offers = new PriorityQueue<(ImmutableStack<(TNode, int)> Made, ImmutableStack<TNode> Pending, int Rank), double>([(([], [root], 0), 0)]);
        for (int found = 0; found < most && offers.TryDequeue(out var offer, out double loss); found++)
        {
            var (made, pending, rank) = offer;
            for (int nodes = 0; !pending.IsEmpty; nodes++, rank = 0)
            {
                TNode node = pending.Peek();
                Way<TNode>[] sorted = _ways.GetValueOrDefault(node) ?? (_ways[node] = [.. ways(node).Where(way => double.IsFinite(way.LogWeight)).OrderByDescending(way => way.LogWeight).Take(most)]);
                if (sorted.Length == 0 || nodes == MaxNodes)
                    yield break;
                if (rank + 1 < sorted.Length)
                    offers.Enqueue((made, pending, rank + 1), loss + sorted[rank].LogWeight - sorted[rank + 1].LogWeight);
                (made, pending) = (made.Push((node, sorted[rank].Children.Length)), Enumerable.Reverse(sorted[rank].Children).Aggregate(pending.Pop(), (stack, child) => stack.Push(child)));
            }

            yield return Build(made.Reverse(), tokens, fallbackRoot);
        }
    }

    private Tree Build(IEnumerable<(TNode Node, int Children)> preorder, List<ReadOnlyMemory<char>> tokens, string fallbackRoot)
    {
        var (tree, waiting, position) = (new TreeBuilder(), new Stack<int>(), 0);
        foreach (var (node, children) in preorder)
        {
            tree.Open(labels(node));
            waiting.Push(children);
            if (children == 0)
                tree.Add(tokens[position++].ToString());
            while (waiting.TryPeek(out int left) && left == 0)
            {
                tree.Close();
                waiting.Pop();
                if (waiting.TryPop(out int above))
                    waiting.Push(above - 1);
            }
        }

        return tree.Finish(fallbackRoot);
    }
}
