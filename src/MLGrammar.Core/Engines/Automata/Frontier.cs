using System.Runtime.InteropServices;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Automata;

/// <summary>
/// The states in which a sparse automaton can be after some words, each with the weight of getting there.
/// </summary>
/// <remarks>
/// A node is a state at a position. Weights are wide, so a path that falls far behind is still there when the others
/// end.
/// </remarks>
internal sealed class Frontier(RightLinearRules rules, double[] weights, int startState)
{
    private readonly Dictionary<int, int> _nodeOfState = [];
    private readonly PriorityQueue<int, int> _highestFirst = new();
    private readonly List<Node> _nodes = [];
    private int _firstCurrent;
    private FrontierMode _mode;

    /// <summary>Every node so far if the lattice is kept, and otherwise the last few.</summary>
    public ReadOnlySpan<Node> Nodes => CollectionsMarshal.AsSpan(_nodes);

    /// <summary>The nodes after the words that have been read.</summary>
    public ReadOnlySpan<Node> Current => Nodes[_firstCurrent..];

    /// <summary>If the lattice is kept, its edges. Those into a node come before those out of it.</summary>
    public List<Edge> Edges { get; } = [];

    /// <summary>The weight of the paths that end with the last word that was read.</summary>
    public WideReal Ended => EndNode >= 0 ? _nodes[EndNode].Weight : WideReal.Zero;

    /// <summary>The node of those paths, or −1.</summary>
    public int EndNode => _nodeOfState.GetValueOrDefault(RightLinearRules.End, -1);

    public int Position { get; private set; }

    public void Begin(FrontierMode mode)
    {
        _mode = mode;
        _nodes.Clear();
        _nodeOfState.Clear();
        _firstCurrent = 0;
        Edges.Clear();
        Position = 0;

        _nodes[NodeOf(startState)] = new Node(startState, 0, new WideReal(1));
        FollowEmptyMoves();
    }

    public void Read(int word)
    {
        if (_mode != FrontierMode.Lattice)
        {
            _nodes.RemoveRange(0, _firstCurrent);
            _firstCurrent = 0;
        }

        int first = _firstCurrent;
        _firstCurrent = _nodes.Count;
        _nodeOfState.Clear();
        Position++;
        for (int node = first; node < _firstCurrent; node++)
        {
            if (_nodes[node].State != RightLinearRules.End)
                Follow(node, word);
        }

        FollowEmptyMoves();
    }

    private void FollowEmptyMoves()
    {
        while (_highestFirst.TryDequeue(out int node, out _))
            Follow(node, RightLinearRules.NoWord);
    }

    private void Follow(int source, int word)
    {
        foreach (RightLinearRules.Arc arc in rules.From(_nodes[source].State, word))
        {
            if (weights[arc.Rule] == 0)
                continue;

            int target = NodeOf(arc.Target);
            WideReal weight = _nodes[source].Weight * new WideReal(weights[arc.Rule]);
            _nodes[target] = _nodes[target] with { Weight = Combine(_nodes[target].Weight, weight) };
            if (_mode == FrontierMode.Lattice)
                Edges.Add(new Edge(source, target, arc.Rule));
        }
    }

    private WideReal Combine(WideReal known, WideReal added)
    {
        if (_mode != FrontierMode.BestPath)
            return known + added;

        return known.IsZero || added.LogMagnitude > known.LogMagnitude ? added : known;
    }

    private int NodeOf(int state)
    {
        ref int node = ref CollectionsMarshal.GetValueRefOrAddDefault(_nodeOfState, state, out bool exists);
        if (exists)
            return node;

        node = _nodes.Count;
        _nodes.Add(new Node(state, Position, WideReal.Zero));
        if (state != RightLinearRules.End && rules.Heights[state] > 0)
            _highestFirst.Enqueue(node, -rules.Heights[state]);
        return node;
    }

    internal readonly record struct Node(int State, int Position, WideReal Weight);

    internal readonly record struct Edge(int Source, int Target, int Rule);
}
