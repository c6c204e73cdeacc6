using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>A vector over states for each node of a forest, padded to whole cache lines.</summary>
/// <remarks><see cref="Forest.None"/> has the vector (1), so an absent child leaves a product as it is.</remarks>
internal sealed unsafe class NodeVectors
{
    /// <summary>The floats in a cache line, and in the widest vector.</summary>
    private const int Padding = 16;

    private readonly AlignedBuffer<float> _buffer = new();

    /// <summary>At node + 1, where its vector starts. After the last node's comes the end of them all.</summary>
    private long[] _offsets = [];

    public float* this[int node] => _buffer.Pointer + _offsets[node + 1];

    public static int Padded(int length) => (length + Padding - 1) / Padding * Padding;

    /// <summary>Lays out the vectors, given each symbol's states. They are undefined until cleared.</summary>
    public void Arrange(Forest forest, int[] states)
    {
        ReadOnlySpan<ForestNode> nodes = forest.Nodes;
        if (_offsets.Length < nodes.Length + 2)
            _offsets = new long[Math.Max(nodes.Length + 2, 2 * _offsets.Length)];

        // The absent child's vector comes first.
        long next = Padding;
        for (int node = 0; node < nodes.Length; node++)
        {
            _offsets[node + 1] = next;
            next += Padded(states[nodes[node].Symbol]);
        }

        _offsets[nodes.Length + 1] = next;
        _buffer.Reserve(next);

        Clear(Forest.None, 0);
        *this[Forest.None] = 1;
    }

    public void Clear(int firstNode, int nodeEnd) => Between(firstNode, nodeEnd).Clear();

    /// <summary>The vectors of a range of nodes, with their padding.</summary>
    public Span<float> Between(int firstNode, int nodeEnd) =>
        new(this[firstNode], (int)(this[nodeEnd] - this[firstNode]));

    /// <summary>One node's vector, without its padding.</summary>
    public Span<float> Span(int node, int states) => new(this[node], states);
}
