using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MLGrammar.Model;

namespace MLGrammar.Engines.Pruned;

/// <summary>One way to build a node: a rule, and the nodes of its children.</summary>
/// <remarks>
/// An absent child is <see cref="Forest.None"/>: a unary rule has only a right child, and a lexical rule neither.
/// </remarks>
internal readonly record struct ForestEdge(int Rule, int Left, int Right);

/// <summary>A symbol over a span, and its run of edges.</summary>
internal readonly record struct ForestNode(int Symbol, int Start, int End, int FirstEdge, int EdgeEnd);

/// <summary>A hypergraph of rule uses without their latent states, children before parents.</summary>
/// <remarks>
/// It holds either the parses of a sentence that survive pruning, with the root last, or all the trees of a treebank,
/// with one edge to a node. <see cref="None"/> is −1, so an array indexed by node + 1 has a place for the absent child,
/// and loops can treat every rule as binary.
/// </remarks>
internal sealed class Forest
{
    public const int None = RuleShape.None;

    private readonly List<ForestNode> _nodes = [];
    private readonly List<ForestEdge> _edges = [];

    /// <summary>For <see cref="KeepFrom"/>: each source node's number here, or <see cref="None"/>.</summary>
    private int[] _renumbered = [];

    public ReadOnlySpan<ForestNode> Nodes => CollectionsMarshal.AsSpan(_nodes);

    public ReadOnlySpan<ForestEdge> Edges => CollectionsMarshal.AsSpan(_edges);

    public int Root => _nodes.Count - 1;

    public void Clear()
    {
        _nodes.Clear();
        _edges.Clear();
    }

    public void AddEdge(ForestEdge edge) => _edges.Add(edge);

    /// <summary>Makes a node of the edges added since the last one. With no edges there is no node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int AddNode(int symbol, int start, int end)
    {
        int firstEdge = _nodes.Count == 0 ? 0 : _nodes[^1].EdgeEnd;
        if (firstEdge == _edges.Count)
            return None;

        _nodes.Add(new(symbol, start, end, firstEdge, _edges.Count));
        return _nodes.Count - 1;
    }

    /// <summary>Becomes the part of another forest whose edges are likely enough.</summary>
    /// <returns>Whether the other's root is left.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool KeepFrom(Forest source, ReadOnlySpan<float> edgeMarginals, float threshold)
    {
        Clear();
        ReadOnlySpan<ForestNode> nodes = source.Nodes;
        ReadOnlySpan<ForestEdge> edges = source.Edges;
        if (_renumbered.Length < nodes.Length)
            _renumbered = new int[2 * nodes.Length];

        for (int node = 0; node < nodes.Length; node++)
        {
            for (int edge = nodes[node].FirstEdge; edge < nodes[node].EdgeEnd; edge++)
            {
                if (Math.Abs(edgeMarginals[edge]) <= threshold)
                    continue;

                var (rule, left, right) = edges[edge];
                if (TryRenumber(left, out int newLeft) && TryRenumber(right, out int newRight))
                    AddEdge(new(rule, newLeft, newRight));
            }

            _renumbered[node] = AddNode(nodes[node].Symbol, nodes[node].Start, nodes[node].End);
        }

        return _renumbered[source.Root] != None;
    }

    /// <summary>Fails for a child that has been pruned. An absent one stays absent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryRenumber(int child, out int renumbered)
    {
        renumbered = child == None ? None : _renumbered[child];
        return child == None || renumbered != None;
    }
}
