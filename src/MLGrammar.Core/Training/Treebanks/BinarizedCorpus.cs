using MLGrammar.Engines.Pruned;
using MLGrammar.Model;

namespace MLGrammar.Training.Treebanks;

/// <summary>A corpus's binarised trees, one after another, from which a <see cref="Skeleton"/> is made.</summary>
internal sealed class BinarizedCorpus
{
    /// <summary>
    /// A chunk ends with the tree that takes it to this size. Larger chunks use each rule more often in a row, and
    /// smaller ones are easier to share among threads.
    /// </summary>
    private const int NodesPerChunk = 16_000;

    private readonly Corpus _corpus;

    public BinarizedCorpus(Corpus corpus, Binarization style)
    {
        _corpus = corpus;
        var binarizer = new Binarizer([.. corpus.Examples.Select(example => example.Tree!)], style);
        int chunkStart = 0;
        foreach (var (index, example) in corpus.Examples.Index())
        {
            binarizer.Add(example.Tree!, example.Words, corpus.Words);
            int nodeCount = binarizer.Nodes.Count;
            SentenceOf.AddRange(Enumerable.Repeat(index, nodeCount - SentenceOf.Count));

            bool isLast = index == corpus.Examples.Count - 1;
            if (isLast || nodeCount - chunkStart >= NodesPerChunk)
            {
                Chunks.Add((chunkStart, nodeCount));
                chunkStart = nodeCount;
            }
        }

        Nodes = [.. binarizer.Nodes];
        Symbols = [.. binarizer.Symbols];
    }

    /// <summary>The nodes, children before their parents.</summary>
    public BinaryNode[] Nodes { get; }

    public SkeletonSymbol[] Symbols { get; }

    /// <summary>For each node, the index of its example.</summary>
    public List<int> SentenceOf { get; } = [];

    /// <summary>Runs of nodes that hold whole trees.</summary>
    public List<(int FirstNode, int NodeEnd)> Chunks { get; } = [];

    public IEnumerable<TaggedToken> Tokens() =>
        LexicalNodes().Select(node => new TaggedToken(Nodes[node].Symbol, ExampleOf(node), Nodes[node].Start));

    /// <summary>For each example, the symbol over each word.</summary>
    public int[][] Tags()
    {
        int[][] tags = [.. _corpus.Examples.Select(example => new int[example.Length])];
        foreach (int node in LexicalNodes())
            tags[SentenceOf[node]][Nodes[node].Start] = Nodes[node].Symbol;
        return tags;
    }

    /// <summary>The binary and unary rules that the trees use, in the order of their heads.</summary>
    public RuleShape[] PhraseRules() =>
    [
        .. Enumerable.Range(0, Nodes.Length)
            .Where(node => !Nodes[node].IsLexical)
            .Select(RuleAt)
            .Distinct()
            .OrderBy(rule => rule.Head),
    ];

    /// <summary>For each node, the index of its rule among the given ones.</summary>
    public int[] NumberRules(RuleShape[] rules)
    {
        Dictionary<RuleShape, int> numbers = rules.Index().ToDictionary(rule => rule.Item, rule => rule.Index);
        return [.. Enumerable.Range(0, Nodes.Length).Select(node => numbers[RuleAt(node)])];
    }

    /// <summary>
    /// Orders each chunk's nodes by height and then by rule. Children still come before their parents, and a rule's
    /// tensor is used many times while it is in the cache.
    /// </summary>
    public int[] Schedule(int[] ruleOfNode)
    {
        int[] heights = new int[Nodes.Length];
        long[] sortKeys = new long[Nodes.Length];
        for (int node = 0; node < Nodes.Length; node++)
        {
            heights[node] = 1 + Math.Max(HeightOf(Nodes[node].Left), HeightOf(Nodes[node].Right));
            sortKeys[node] = ((long)heights[node] << 32) + ruleOfNode[node];
        }

        int[] order = [.. Enumerable.Range(0, Nodes.Length)];
        foreach (var (firstNode, nodeEnd) in Chunks)
            Array.Sort(sortKeys, order, firstNode, nodeEnd - firstNode);
        return order;

        int HeightOf(int child) => child == Forest.None ? 0 : heights[child];
    }

    private IEnumerable<int> LexicalNodes() => Enumerable.Range(0, Nodes.Length).Where(node => Nodes[node].IsLexical);

    private Example ExampleOf(int node) => _corpus.Examples[SentenceOf[node]];

    private RuleShape RuleAt(int index)
    {
        BinaryNode node = Nodes[index];
        if (node.IsLexical)
            return new(node.Symbol, Forest.None, Forest.None, ExampleOf(index).Words[node.Start]);

        int left = node.Left == Forest.None ? Forest.None : Nodes[node.Left].Symbol;
        return new(node.Symbol, left, Nodes[node.Right].Symbol);
    }
}
