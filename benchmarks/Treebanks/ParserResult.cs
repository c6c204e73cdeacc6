namespace MLGrammar.Benchmarks;

/// <summary>One row of the treebank benchmark. Parsing speed is per CPU second on one thread, without the time to start and load.</summary>
internal sealed record ParserResult(string Name, ChildProcess Training, ChildProcess Parsing, ChildProcess Loading)
{
    public const string Header = """
        | Parser | F1 | Tags | Unparsed | Training, CPU s | Training, MB | Sentences a second | Loading, s | Parsing, MB |
        |---|---|---|---|---|---|---|---|---|
        """;

    public string Row(Tree[] gold)
    {
        var evaluator = new BracketEvaluator();
        foreach (var (tree, line) in gold.Zip(Parsing.Output.Split('\n')))
            evaluator.Add(tree, line.Trim() == "(())" ? null : Tree.Parse(line));
        BracketMetrics metrics = evaluator.Metrics;
        return $"| {Name} | {100 * metrics.Labelled.F1:F2} | {100 * metrics.TagAccuracy:F2} | {metrics.Unparsed} of {metrics.Sentences} | {Training.CpuSeconds:F1} | {Training.Megabytes:F0} "
            + $"| {gold.Length / (Parsing.CpuSeconds - Loading.CpuSeconds):F0} | {Loading.CpuSeconds:F1} | {Parsing.Megabytes:F0} |";
    }
}
