namespace MLGrammar.Benchmarks;

/// <summary>Fresh trees from a known grammar, on which other grammars' parses are scored.</summary>
internal sealed class RecoveryTest(Grammar target, int treeCount = 1_000)
{
    private const int Seed = 2;
    private const int MaxWords = 20;

    private readonly Tree[] _trees = [.. target.Sample(Seed).Where(tree => tree.WordCount <= MaxWords).Take(treeCount)];

    /// <summary>Labelled exact match and unlabelled accuracy, in percent.</summary>
    public static string Describe(RecoveryMetrics metrics) =>
        $"{100 * metrics.LabelledExactMatch:F1} / {100 * metrics.UnlabelledAccuracy:F1}";

    public static string MedianAndWorst(double[] percents) => Measures.Spread(percents, Enumerable.Min, "F1");

    public RecoveryMetrics Score(Grammar grammar)
    {
        var parser = new Parser(grammar);
        return RecoveryMetrics.Measure(_trees.Select(tree => (tree, parser.Read(tree.Words()).BestTree())));
    }
}
