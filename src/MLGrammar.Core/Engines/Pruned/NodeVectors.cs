using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>A vector over states for each node of a forest, padded to whole cache lines. <see cref="Forest.None"/> has the vector (1).</summary>
internal sealed unsafe class NodeVectors
{
    private const int Padding = 16;

    private readonly AlignedBuffer<float> _buffer = new();
    private long[] _offsets = [];

    public float* this[int node] => _buffer.Pointer + _offsets[node + 1];

    public static int Padded(int length) => (length + Padding - 1) / Padding * Padding;

    /// <summary>The vectors' contents are undefined until they are cleared.</summary>
    public void Arrange(Forest forest, int[] states)
    {
        ReadOnlySpan<ForestNode> nodes = forest.Nodes;
        if (_offsets.Length < nodes.Length + 2)
            _offsets = new long[Math.Max(nodes.Length + 2, 2 * _offsets.Length)];
        _offsets[1] = Padding;
        for (int node = 0; node < nodes.Length; node++)
            _offsets[node + 2] = _offsets[node + 1] + Padded(states[nodes[node].Symbol]);
        _buffer.Reserve(_offsets[nodes.Length + 1]);
        Clear(Forest.None, 0);
        *this[Forest.None] = 1;
    }

    public void Clear(int firstNode, int nodeEnd) => Between(firstNode, nodeEnd).Clear();

    public Span<float> Between(int firstNode, int nodeEnd) => new(this[firstNode], (int)(this[nodeEnd] - this[firstNode]));

    public Span<float> Span(int node, int states) => new(this[node], states);
}
