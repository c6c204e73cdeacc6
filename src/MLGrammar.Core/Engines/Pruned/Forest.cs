using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MLGrammar.Model;

namespace MLGrammar.Engines.Pruned;

/// <summary>One way to build a node. An absent child is <see cref="Forest.None"/>: a unary rule has only a right child, and a lexical rule neither.</summary>
internal readonly record struct ForestEdge(int Rule, int Left, int Right);

/// <summary>A symbol over a span, and its run of edges.</summary>
internal readonly record struct ForestNode(int Symbol, int Start, int End, int FirstEdge, int EdgeEnd);

/// <summary>
/// A hypergraph of rule uses without their latent states, children before parents. It holds either the parses of a
/// sentence that survive pruning, with the root last, or all the trees of a treebank, with one edge to a node.
/// </summary>
internal sealed class Forest
{
    public const int None = RuleShape.None;

    private readonly List<ForestNode> _nodes = [];
    private readonly List<ForestEdge> _edges = [];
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
        int first = _nodes.Count == 0 ? 0 : _nodes[^1].EdgeEnd;
        if (first == _edges.Count)
            return None;
        _nodes.Add(new(symbol, start, end, first, _edges.Count));
        return Root;
    }

    /// <summary>Becomes the part of another forest whose edges are likely enough. Returns whether its root is left.</summary>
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
            for (int index = nodes[node].FirstEdge; index < nodes[node].EdgeEnd; index++)
            {
                if (Math.Abs(edgeMarginals[index]) <= threshold)
                    continue;
                var (rule, left, right) = edges[index];
                int newLeft = left == None ? None : _renumbered[left], newRight = right == None ? None : _renumbered[right];
                if ((newLeft == None) == (left == None) && (newRight == None) == (right == None))
                    AddEdge(new(rule, newLeft, newRight));
            }

            _renumbered[node] = AddNode(nodes[node].Symbol, nodes[node].Start, nodes[node].End);
        }

        return _renumbered[source.Root] != None;
    }
}
