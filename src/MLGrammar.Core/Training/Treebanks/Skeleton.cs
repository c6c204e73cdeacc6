using MLGrammar.Engines.Pruned;
using MLGrammar.Model;

namespace MLGrammar.Training.Treebanks;

/// <summary>Trees whose nodes are consecutive, so that one thread can take them.</summary>
internal sealed record TreeChunk(int FirstNode, int NodeEnd, int[] Roots);

/// <summary>
/// A treebank binarised into one forest, with its symbols and rules but no latent states. Node i has edge i. The rules
/// are the phrasal ones that were seen, then the <see cref="Lexicon"/>'s entries. Immutable.
/// </summary>
internal sealed class Skeleton
{
    private const int NodesPerChunk = 16_000;

    public Skeleton(Corpus corpus, Binarization style)
    {
        Corpus = corpus;
        var binarizer = new Binarizer([.. corpus.Examples.Select(example => example.Tree!)], style);
        var sentences = new List<int>();
        List<int> bounds = [0];
        foreach (var (index, example) in corpus.Examples.Index())
        {
            binarizer.Add(example.Tree!, example.Words, corpus.Words);
            sentences.AddRange(Enumerable.Repeat(index, binarizer.Nodes.Count - sentences.Count));
            if (sentences.Count - bounds[^1] >= NodesPerChunk || index == corpus.Examples.Count - 1)
                bounds.Add(sentences.Count);
        }

        BinaryNode[] nodes = [.. binarizer.Nodes];
        Symbols = [.. binarizer.Symbols];
        Lexicon = new(corpus, Symbols.Length, nodes.Index().Where(node => node.Item.Right == Forest.None).Select(node => (node.Item.Symbol, corpus.Examples[sentences[node.Index]], node.Item.Start)));
        int[] rules = NumberRules(nodes, sentences, out RuleShape[] phrasal);
        (PhraseRuleCount, Rules) = (phrasal.Length, [.. phrasal, .. Lexicon.Entries]);

        int[] order = Schedule(nodes, rules, bounds);
        SentenceOf = Array.ConvertAll(order, node => sentences[node]);
        Weights = Array.ConvertAll(SentenceOf, sentence => (float)(corpus.Examples[sentence].Weight * Unit));
        Parents = Fill(nodes, rules, order);
        Chunks = [.. bounds.Zip(bounds.Skip(1), (first, end) => new TreeChunk(first, end, [.. Enumerable.Range(first, end - first).Where(node => Parents[node] == Forest.None)]))];
        NodesOfRule = Group(Rules.Length, node => Forest.Edges[node].Rule);
        NodesOfSymbol = Group(Symbols.Length, node => Forest.Nodes[node].Symbol);
        Tags = [.. corpus.Examples.Select(example => new int[example.Length])];
        foreach (var (node, leaf) in nodes.Index().Where(node => node.Item.Right == Forest.None))
            Tags[sentences[node]][leaf.Start] = leaf.Symbol;
        RuleCounts = Array.ConvertAll(NodesOfRule, WeightOf);
        SymbolCounts = Array.ConvertAll(NodesOfSymbol, WeightOf);
    }

    public Corpus Corpus { get; }

    public SkeletonSymbol[] Symbols { get; }

    public RuleShape[] Rules { get; }

    public int PhraseRuleCount { get; }

    public Lexicon Lexicon { get; }

    public Forest Forest { get; } = new();

    public TreeChunk[] Chunks { get; }

    /// <summary>For each node, the index of its example.</summary>
    public int[] SentenceOf { get; }

    /// <summary>For each node, its example's weight times <see cref="Unit"/>.</summary>
    public float[] Weights { get; }

    /// <summary>Scales weights to sum to the number of sightings, so that smoothing does not depend on their unit.</summary>
    public double Unit => field > 0 ? field : field = Corpus.SampleSize / Corpus.Weight;

    /// <summary>For each example, the symbol over each word.</summary>
    public int[][] Tags { get; }

    public int[] Parents { get; }

    public int[][] NodesOfRule { get; }

    public int[][] NodesOfSymbol { get; }

    public double[] RuleCounts { get; }

    public double[] SymbolCounts { get; }

    /// <summary>Orders each chunk by height and then by rule, so that a rule's tensor is used many times while it is in the cache.</summary>
    private static int[] Schedule(BinaryNode[] nodes, int[] rules, List<int> bounds)
    {
        long[] keys = new long[nodes.Length];
        for (int node = 0; node < nodes.Length; node++)
            keys[node] = ((Math.Max(Height(nodes[node].Left), Height(nodes[node].Right)) + 1) << 32) + rules[node];
        int[] order = [.. Enumerable.Range(0, nodes.Length)];
        foreach (var (first, end) in bounds.Zip(bounds.Skip(1)))
            Array.Sort(keys, order, first, end - first);
        return order;

        long Height(int node) => node == Forest.None ? 0 : keys[node] >> 32;
    }

    private int[] NumberRules(BinaryNode[] nodes, List<int> sentences, out RuleShape[] phrasal)
    {
        RuleShape ShapeOf(BinaryNode node) => new(node.Symbol, node.Left == Forest.None ? Forest.None : nodes[node.Left].Symbol, nodes[node.Right].Symbol);
        phrasal = [.. nodes.Where(node => node.Right != Forest.None).Select(ShapeOf).Distinct().OrderBy(shape => shape.Head)];
        Dictionary<RuleShape, int> numbers = phrasal.Concat(Lexicon.Entries).Index().ToDictionary(rule => rule.Item, rule => rule.Index);
        return [.. nodes.Select((node, index) => numbers[node.Right != Forest.None ? ShapeOf(node) : new(node.Symbol, Forest.None, Forest.None, Corpus.Examples[sentences[index]].Words[node.Start])])];
    }

    /// <summary>Fills the forest, and returns each node's parent.</summary>
    private int[] Fill(BinaryNode[] nodes, int[] rules, int[] order)
    {
        int[] places = new int[nodes.Length], parents = [.. Enumerable.Repeat(Forest.None, nodes.Length)];
        foreach (var (place, node) in order.Index())
        {
            places[node] = place;
            Forest.AddEdge(new(rules[node], Adopt(nodes[node].Left, place), Adopt(nodes[node].Right, place)));
            Forest.AddNode(nodes[node].Symbol, nodes[node].Start, nodes[node].End);
        }

        return parents;

        int Adopt(int child, int parent)
        {
            if (child != Forest.None)
                parents[places[child]] = parent;
            return child == Forest.None ? child : places[child];
        }
    }

    private int[][] Group(int keys, Func<int, int> keyOf)
    {
        int[] sizes = new int[keys];
        for (int node = 0; node < Parents.Length; node++)
            sizes[keyOf(node)]++;
        int[][] groups = Array.ConvertAll(sizes, size => size == 0 ? [] : new int[size]);
        for (int node = Parents.Length - 1; node >= 0; node--)
            groups[keyOf(node)][--sizes[keyOf(node)]] = node;
        return groups;
    }

    private double WeightOf(int[] nodes) => nodes.Sum(node => (double)Weights[node]);
}
