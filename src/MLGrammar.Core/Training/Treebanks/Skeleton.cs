using MLGrammar.Engines.Pruned;
using MLGrammar.Model;

namespace MLGrammar.Training.Treebanks;

/// <summary>Trees whose nodes are consecutive, so that one thread can take them.</summary>
internal sealed record TreeChunk(int FirstNode, int NodeEnd, int[] Roots);

/// <summary>A treebank binarised into one forest, with its symbols and rules but no latent states.</summary>
/// <remarks>
/// Node i has edge i and no other. Symbol 0 is the start symbol. The rules are the binary and unary ones that were
/// seen, then the <see cref="Lexicon"/>'s entries. Nothing changes after construction, so threads can share it.
/// </remarks>
internal sealed class Skeleton
{
    public Skeleton(Corpus corpus, Binarization style)
    {
        Corpus = corpus;
        CountPerWeight = corpus.SampleSize / corpus.Weight;

        var trees = new BinarizedCorpus(corpus, style);
        Symbols = trees.Symbols;
        Tags = trees.Tags();
        Lexicon = new(corpus, Symbols.Length, trees.Tokens());

        RuleShape[] phraseRules = trees.PhraseRules();
        PhraseRuleCount = phraseRules.Length;
        Rules = [.. phraseRules, .. Lexicon.Entries];

        // From here on, nodes are numbered by their place in the schedule.
        int[] ruleOfNode = trees.NumberRules(Rules);
        int[] schedule = trees.Schedule(ruleOfNode);
        Forest = BuildForest(trees.Nodes, ruleOfNode, schedule);
        SentenceOf = Array.ConvertAll(schedule, node => trees.SentenceOf[node]);
        Weights = Array.ConvertAll(SentenceOf, sentence => (float)(corpus.Examples[sentence].Weight * CountPerWeight));
        Parents = FindParents(Forest);
        Chunks = [.. trees.Chunks.Select(chunk => MakeChunk(chunk.FirstNode, chunk.NodeEnd))];

        NodesOfRule = GroupNodes(Rules.Length, node => Forest.Edges[node].Rule);
        NodesOfSymbol = GroupNodes(Symbols.Length, node => Forest.Nodes[node].Symbol);
        RuleCounts = Array.ConvertAll(NodesOfRule, WeightOf);
        SymbolCounts = Array.ConvertAll(NodesOfSymbol, WeightOf);
    }

    public Corpus Corpus { get; }

    public SkeletonSymbol[] Symbols { get; }

    public RuleShape[] Rules { get; }

    /// <summary>The number of binary and unary rules, which is also the index of the first lexical one.</summary>
    public int PhraseRuleCount { get; }

    public Lexicon Lexicon { get; }

    public Forest Forest { get; }

    public int NodeCount => SentenceOf.Length;

    public TreeChunk[] Chunks { get; }

    /// <summary>For each node, the index of its example.</summary>
    public int[] SentenceOf { get; }

    /// <summary>For each node, its example's weight times <see cref="CountPerWeight"/>.</summary>
    public float[] Weights { get; }

    /// <summary>
    /// Scales the examples' weights to sum to the sample size, so that smoothing does not depend on their unit.
    /// </summary>
    public double CountPerWeight { get; }

    /// <summary>For each example, the symbol over each word.</summary>
    public int[][] Tags { get; }

    /// <summary>For each node, its parent; <see cref="Forest.None"/> for a root.</summary>
    public int[] Parents { get; }

    /// <summary>For each rule, the nodes that use it, in rising order.</summary>
    public int[][] NodesOfRule { get; }

    /// <summary>For each symbol, its nodes, in rising order.</summary>
    public int[][] NodesOfSymbol { get; }

    /// <summary>For each rule, the weight of its nodes, without smoothing.</summary>
    public double[] RuleCounts { get; }

    /// <summary>For each symbol, the weight of its nodes.</summary>
    public double[] SymbolCounts { get; }

    /// <summary>The weight of all nodes, which is the measure of the treebank's size.</summary>
    public double TotalCount => SymbolCounts.Sum();

    private static Forest BuildForest(BinaryNode[] nodes, int[] ruleOfNode, int[] schedule)
    {
        var forest = new Forest();
        int[] places = new int[nodes.Length];
        foreach (int index in schedule)
        {
            BinaryNode node = nodes[index];
            forest.AddEdge(new(ruleOfNode[index], PlaceOf(node.Left), PlaceOf(node.Right)));
            places[index] = forest.AddNode(node.Symbol, node.Start, node.End);
        }

        return forest;

        int PlaceOf(int child) => child == Forest.None ? Forest.None : places[child];
    }

    private static int[] FindParents(Forest forest)
    {
        int[] parents = new int[forest.Nodes.Length];
        Array.Fill(parents, Forest.None);
        for (int node = 0; node < parents.Length; node++)
        {
            ForestEdge edge = forest.Edges[node];
            if (edge.Left != Forest.None)
                parents[edge.Left] = node;
            if (edge.Right != Forest.None)
                parents[edge.Right] = node;
        }

        return parents;
    }

    private TreeChunk MakeChunk(int firstNode, int nodeEnd)
    {
        IEnumerable<int> nodes = Enumerable.Range(firstNode, nodeEnd - firstNode);
        return new(firstNode, nodeEnd, Roots: [.. nodes.Where(node => Parents[node] == Forest.None)]);
    }

    private int[][] GroupNodes(int groupCount, Func<int, int> groupOf)
    {
        int[] sizes = new int[groupCount];
        for (int node = 0; node < NodeCount; node++)
            sizes[groupOf(node)]++;

        int[][] groups = Array.ConvertAll(sizes, size => size == 0 ? [] : new int[size]);
        int[] filled = new int[groupCount];
        for (int node = 0; node < NodeCount; node++)
        {
            int group = groupOf(node);
            groups[group][filled[group]] = node;
            filled[group]++;
        }

        return groups;
    }

    private double WeightOf(int[] nodes) => nodes.Sum(node => (double)Weights[node]);
}
