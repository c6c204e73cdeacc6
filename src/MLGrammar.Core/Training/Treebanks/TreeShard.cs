namespace MLGrammar.Training.Treebanks;

/// <summary>One process's trees: a run of chunks with about its share of the nodes.</summary>
internal sealed class TreeShard
{
    private readonly int _firstNode;
    private readonly int _nodeEnd;

    public TreeShard(Skeleton skeleton, ICluster cluster)
    {
        Chunks = Array.FindAll(skeleton.Chunks, chunk => OwnerOf(chunk, skeleton, cluster) == cluster.Rank);
        if (Chunks.Length > 0)
        {
            _firstNode = Chunks[0].FirstNode;
            _nodeEnd = Chunks[^1].NodeEnd;
        }
    }

    public TreeChunk[] Chunks { get; }

    /// <summary>This shard's part of some nodes, which must be in rising order.</summary>
    public ReadOnlySpan<int> Own(int[] nodes)
    {
        // A process that works alone owns everything, and is spared the searches.
        bool ownsAll = _firstNode == 0 && (nodes.Length == 0 || nodes[^1] < _nodeEnd);
        if (ownsAll)
            return nodes;

        return nodes.AsSpan(CountBelow(nodes, _firstNode)..CountBelow(nodes, _nodeEnd));
    }

    /// <summary>The nodes are cut into equal parts, and a chunk goes to the process that has its middle.</summary>
    private static long OwnerOf(TreeChunk chunk, Skeleton skeleton, ICluster cluster)
    {
        long twiceTheMiddle = chunk.FirstNode + (long)chunk.NodeEnd - 1;
        return twiceTheMiddle * cluster.Size / (2L * skeleton.NodeCount);
    }

    private static int CountBelow(int[] nodes, int bound)
    {
        int found = Array.BinarySearch(nodes, bound);
        return found >= 0 ? found : ~found;
    }
}
