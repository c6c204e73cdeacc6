namespace MLGrammar.Benchmarks;

/// <summary>One row of the treebank benchmark.</summary>
/// <param name="Name">The parser.</param>
/// <param name="Training">The run that trained it.</param>
/// <param name="Parsing">The run that parsed all the sentences, on one thread.</param>
/// <param name="Loading">
/// A run on one short sentence, whose time to start and load is left out of the speed; null if parsing was not timed.
/// </param>
internal sealed record ParserResult(string Name, ChildProcess Training, ChildProcess Parsing, ChildProcess? Loading)
{
    public const string Header =
        "| Parser | F1 | Tags | Unparsed | Training, CPU s | Training, MB "
        + "| Sentences a second | Loading, s | Parsing, MB |\n"
        + "|---|---|---|---|---|---|---|---|---|";

    private const string NoParse = "(())";

    public string Row(Tree[] gold)
    {
        BracketMetrics metrics = Evaluate(gold, Parsing.Output);
        return $"| {Name} | {100 * metrics.Labelled.F1:F2} | {100 * metrics.TagAccuracy:F2} "
            + $"| {metrics.Unparsed} of {metrics.Sentences} "
            + $"| {Training.CpuSeconds:F1} | {Training.Megabytes:F0} "
            + ParsingCosts(gold.Length);
    }

    private string ParsingCosts(int sentences)
    {
        if (Loading is null)
            return "| | | |";

        double sentencesPerSecond = sentences / (Parsing.CpuSeconds - Loading.CpuSeconds);
        return $"| {sentencesPerSecond:F0} | {Loading.CpuSeconds:F1} | {Parsing.Megabytes:F0} |";
    }

    public static BracketMetrics Evaluate(Tree[] gold, string parses)
    {
        var evaluator = new BracketEvaluator();
        foreach (var (tree, line) in gold.Zip(parses.Split('\n')))
        {
            Tree? parse = line.Trim() == NoParse ? null : Tree.Parse(line);
            evaluator.Add(tree, parse);
        }

        return evaluator.Metrics;
    }
}
