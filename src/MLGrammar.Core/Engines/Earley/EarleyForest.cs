using System.Runtime.InteropServices;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Earley;

/// <summary>A symbol over a span, or with <see cref="EarleyForest.None"/> a word or the start of a rule.</summary>
internal readonly record struct EarleyNode(int Symbol, int Start, int End);

/// <summary>One way to build a node: the start of a rule, if any of it was read before, and the next child.</summary>
/// <param name="Parent">The node that is built.</param>
/// <param name="Prefix">The node of the children before, or <see cref="EarleyForest.None"/>.</param>
/// <param name="Child">The node of the last child read.</param>
/// <param name="Rule">The rule that this finishes, or <see cref="EarleyForest.None"/> if it goes on.</param>
internal readonly record struct EarleyEdge(int Parent, int Prefix, int Child, int Rule);

/// <summary>All parses of a sentence, with shared parts, and the sums over them.</summary>
/// <remarks>
/// Every edge into a node comes before any edge out of it. So the inside pass is one loop over the edges, and the
/// outside pass the same loop backwards. A node that no edge builds is a word.
/// </remarks>
internal sealed class EarleyForest(double[] weights)
{
    public const int None = -1;

    /// <summary>Beyond this many entries, a long text's lists are not kept for the next.</summary>
    private const int MaxKeptCapacity = 1 << 16;

    public List<EarleyNode> Nodes { get; private set; } = [];

    public List<EarleyEdge> Edges { get; private set; } = [];

    /// <summary>The number of words, whose nodes come first.</summary>
    public int WordCount { get; private set; }

    /// <summary>The start symbol over the whole sentence, or <see cref="None"/>.</summary>
    public int Root { get; set; } = None;

    public void Reset(int wordCount)
    {
        if (Edges.Capacity > MaxKeptCapacity)
        {
            Nodes = [];
            Edges = [];
        }

        Nodes.Clear();
        Edges.Clear();
        Root = None;
        WordCount = wordCount;
        for (int position = 0; position < wordCount; position++)
            Nodes.Add(new EarleyNode(None, position, position + 1));
    }

    /// <summary>For each node, the sum of the weights of its derivations.</summary>
    public WideReal[] Inside()
    {
        var inside = new WideReal[Nodes.Count];
        inside.AsSpan(0, WordCount).Fill(new WideReal(1));
        foreach (EarleyEdge edge in CollectionsMarshal.AsSpan(Edges))
            inside[edge.Parent] += Through(edge, inside);
        return inside;
    }

    /// <summary>For each node, the log weight of its best derivation.</summary>
    public double[] BestLogWeights()
    {
        double[] best = new double[Nodes.Count];
        best.AsSpan(WordCount).Fill(double.NegativeInfinity);
        foreach (EarleyEdge edge in CollectionsMarshal.AsSpan(Edges))
            best[edge.Parent] = Math.Max(best[edge.Parent], BestThrough(edge, best));
        return best;
    }

    /// <summary>The log weight of the best derivation that ends with an edge.</summary>
    public double BestThrough(EarleyEdge edge, double[] best) =>
        Math.Log(Weight(edge)) + best[edge.Child] + (edge.Prefix == None ? 0 : best[edge.Prefix]);

    /// <summary>The probability that a parse has each node, and each edge. There must be a root.</summary>
    public (double[] Nodes, double[] Edges) Marginals(WideReal[] inside)
    {
        double[] nodes = new double[Nodes.Count];
        double[] edges = new double[Edges.Count];
        nodes[Root] = 1;
        for (int index = Edges.Count - 1; index >= 0; index--)
        {
            EarleyEdge edge = Edges[index];
            edges[index] = nodes[edge.Parent] * (Through(edge, inside) / inside[edge.Parent]).ToDouble();
            nodes[edge.Child] += edges[index];
            if (edge.Prefix != None)
                nodes[edge.Prefix] += edges[index];
        }

        return (nodes, edges);
    }

    private double Weight(EarleyEdge edge) => edge.Rule == None ? 1 : weights[edge.Rule];

    private WideReal Through(EarleyEdge edge, WideReal[] inside)
    {
        WideReal value = new WideReal(Weight(edge)) * inside[edge.Child];
        return edge.Prefix == None ? value : value * inside[edge.Prefix];
    }
}
