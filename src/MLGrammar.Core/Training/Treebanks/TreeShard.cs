namespace MLGrammar.Training.Treebanks;

/// <summary>One process's trees: a run of chunks with about its share of the nodes.</summary>
internal sealed class TreeShard
{
    private readonly int _firstNode, _nodeEnd;

    public TreeShard(Skeleton skeleton, ICluster cluster)
    {
        Chunks = Array.FindAll(skeleton.Chunks, chunk => (chunk.FirstNode + (long)chunk.NodeEnd - 1) * cluster.Size / (2L * skeleton.Weights.Length) == cluster.Rank);
        (_firstNode, _nodeEnd) = Chunks is [var first, ..] ? (first.FirstNode, Chunks[^1].NodeEnd) : (0, 0);
    }

    public TreeChunk[] Chunks { get; }

    /// <summary>Its own among some nodes in rising order.</summary>
    public ReadOnlySpan<int> Own(int[] nodes) => _firstNode == 0 && (nodes is [] || nodes[^1] < _nodeEnd) ? nodes : nodes.AsSpan(Place(nodes, _firstNode)..Place(nodes, _nodeEnd));

    private static int Place(int[] nodes, int node) => Array.BinarySearch(nodes, node) is var found && found >= 0 ? found : ~found;
}
