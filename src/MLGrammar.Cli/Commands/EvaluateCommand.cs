using System.CommandLine;
using System.Text.Json;

namespace MLGrammar.Cli.Commands;

internal static class EvaluateCommand
{
    private static readonly JsonSerializerOptions Json = new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower, WriteIndented = true, NewLine = "\n" };

    public static Command Create(Terminal terminal)
    {
        Argument<string> gold = Arguments.Path("GOLD", "The right trees."), test = Arguments.Path("TEST", "The trees to score, in the same order.");
        var json = new Option<bool>("--json") { Description = "Write JSON, with scores from 0 to 1." };
        var command = new Command("evaluate", "Score trees against gold ones.") { gold, test, json };
        command.SetAction(parsed =>
        {
            BracketMetrics metrics = Compare(terminal.Stream(parsed.GetRequiredValue(gold)), terminal.Stream(parsed.GetRequiredValue(test)));
            terminal.Output.WriteLine(parsed.GetValue(json) ? JsonSerializer.Serialize(metrics, Json) : Table(metrics));
        });
        return command;
    }

    private static BracketMetrics Compare(TextInput gold, TextInput test)
    {
        var evaluator = new BracketEvaluator();
        using var proposed = test.ReadTrees().GetEnumerator();
        foreach (var (tree, line) in gold.ReadTrees())
        {
            if (!proposed.MoveNext())
                throw new InputFormatException(test.Name, null, $"there is no tree for {gold.Name}:{line}; the file ends too soon");
            try
            {
                evaluator.Add(tree, proposed.Current.Tree);
            }
            catch (ArgumentException error)
            {
                throw new InputFormatException(test.Name, proposed.Current.Line, $"{error.Message} See {gold.Name}:{line}.", error);
            }
        }

        if (proposed.MoveNext())
            throw new InputFormatException(test.Name, proposed.Current.Line, $"this tree has no counterpart in {gold.Name}");
        return evaluator.Metrics.Sentences > 0 ? evaluator.Metrics : throw new InputFormatException(gold.Name, null, "there are no trees");
    }

    private static string Table(BracketMetrics metrics) => FormattableString.Invariant($"""
        Sentences     {metrics.Sentences}, of which {metrics.Unparsed} unparsed
                      Precision  Recall      F1
        Labelled      {100 * metrics.Labelled.Precision,9:F2} {100 * metrics.Labelled.Recall,7:F2} {100 * metrics.Labelled.F1,7:F2}
        Unlabelled    {100 * metrics.Unlabelled.Precision,9:F2} {100 * metrics.Unlabelled.Recall,7:F2} {100 * metrics.Unlabelled.F1,7:F2}
        Sentence F1   {100 * metrics.SentenceF1:F2} (unlabelled, without single words and whole sentences)
        Exact match   {100 * metrics.ExactMatch:F2}
        Tag accuracy  {100 * metrics.TagAccuracy:F2}
        """);
}
