using MathNet.Numerics;
using MLGrammar.Numerics;

namespace MLGrammar;

/// <summary>
/// How well an induced grammar's parses recover true trees, whose labels it cannot know (Clark and Fijalkow 2020). Every node counts,
/// with no treebank's conventions. Shares run from 0 to 1, and are 1 where there was nothing to get wrong.
/// </summary>
public sealed record RecoveryMetrics
{
    private const int MaxLabels = 1_000;

    private RecoveryMetrics()
    {
    }

    /// <summary>Gets the number of sentences.</summary>
    public int Sentences { get; private init; }

    /// <summary>Gets the share of trees that are wholly right once labels are aligned one to one, so that the most nodes agree.</summary>
    public double LabelledExactMatch { get; private init; }

    /// <summary>Gets the share of trees with exactly the true spans.</summary>
    public double UnlabelledExactMatch { get; private init; }

    /// <summary>Gets the share of true spans that are found, without single words and whole sentences.</summary>
    public double UnlabelledAccuracy { get; private init; }

    /// <summary>Gets the unlabelled accuracy of left-branching trees.</summary>
    public double LeftBranching { get; private init; }

    /// <summary>Gets the unlabelled accuracy of right-branching trees.</summary>
    public double RightBranching { get; private init; }

    /// <summary>Gets the expected unlabelled accuracy of binary trees drawn uniformly.</summary>
    public double RandomBranching { get; private init; }

    /// <summary>Scores parses, of which a null or NOPARSE one finds nothing.</summary>
    /// <exception cref="ArgumentException">A parse has another number of words than its true tree, or there are over 1,000 labels.</exception>
    public static RecoveryMetrics Measure(IEnumerable<(Tree Gold, Tree? Parse)> trees)
    {
        Pair[] pairs = [.. trees.Select((pair, index) => pair.Parse is null || pair.Parse.WordCount == pair.Gold.WordCount
            ? new Pair(pair.Gold.WordCount, Nodes(pair.Gold), pair.Parse is { Label: not Tree.NoParseLabel } ? Nodes(pair.Parse) : [])
            : throw new ArgumentException($"Parse {index + 1} has {pair.Parse.WordCount} words, but its gold tree has {pair.Gold.WordCount}."))];
        Dictionary<string, string> aligned = Align(pairs);
        var spans = pairs.SelectMany(pair => pair.Inner(pair.Gold), (pair, span) => (Pair: pair, span.Start, span.End)).ToList();
        static double Share(IEnumerable<bool> hits) => hits.Select(hit => hit ? 1.0 : 0).DefaultIfEmpty(1).Average();
        return new()
        {
            Sentences = pairs.Length,
            LabelledExactMatch = Share(pairs.Select(pair => pair.Parse.Select(node => node with { Label = aligned.GetValueOrDefault(node.Label) ?? $"({node.Label}" }).SequenceEqual(pair.Gold))),
            UnlabelledExactMatch = Share(pairs.Select(pair => pair.Parse.Length > 0 && pair.Inner(pair.Gold).SetEquals(pair.Inner(pair.Parse)))),
            UnlabelledAccuracy = Share(spans.Select(span => Array.Exists(span.Pair.Parse, node => (node.Start, node.End) == (span.Start, span.End)))),
            LeftBranching = Share(spans.Select(span => span.Start == 0)),
            RightBranching = Share(spans.Select(span => span.End == span.Pair.Length)),
            RandomBranching = spans.Select(span => Math.Exp(LogTrees(span.End - span.Start) + LogTrees(span.Pair.Length - span.End + span.Start + 1) - LogTrees(span.Pair.Length))).DefaultIfEmpty(1).Average(),
        };
    }

    private static Node[] Nodes(Tree tree) => [.. tree.Constituents().Select(span => new Node(span.Node.Label, span.Start, span.End))];

    /// <summary>The log of the number of binary trees over some words, a Catalan number.</summary>
    private static double LogTrees(int words) => SpecialFunctions.BinomialLn(2 * (words - 1), words - 1) - Math.Log(words);

    private static Dictionary<string, string> Align(Pair[] pairs)
    {
        var agreements = pairs.SelectMany(pair => pair.Parse.Join(pair.Gold, node => (node.Start, node.End), node => (node.Start, node.End), (parse, gold) => (Parse: parse.Label, Gold: gold.Label)))
            .CountBy(labels => labels).ToList();
        string[] proposed = [.. agreements.Select(entry => entry.Key.Parse).Distinct()], known = [.. agreements.Select(entry => entry.Key.Gold).Distinct()];
        int size = Math.Max(proposed.Length, known.Length);
        double[,] gains = size <= MaxLabels ? new double[size, size] : throw new ArgumentException($"At most {MaxLabels} labels can be aligned, and there are {size}.");
        foreach (var (labels, count) in agreements)
            gains[Array.IndexOf(proposed, labels.Parse), Array.IndexOf(known, labels.Gold)] = count;
        return proposed.Zip(Assignment.Best(gains)).Where(match => match.Second < known.Length).ToDictionary(match => match.First, match => known[match.Second]);
    }

    private readonly record struct Node(string Label, int Start, int End);

    private sealed record Pair(int Length, Node[] Gold, Node[] Parse)
    {
        public HashSet<(int Start, int End)> Inner(Node[] nodes) => [.. nodes.Where(node => node.End - node.Start > 1 && node.End - node.Start < Length).Select(node => (node.Start, node.End))];
    }
}
