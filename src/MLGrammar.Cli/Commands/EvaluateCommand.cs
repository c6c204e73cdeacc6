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
        var evalb = new Option<string?>("--evalb") { Description = "Score and print as EVALB does with this parameter file.", HelpName = "FILE.prm" };
        var induced = new Option<bool>("--induced") { Description = "Score an induced grammar's parses: every node counts, and labels are aligned first." };
        var command = new Command("evaluate", "Score trees against gold ones.") { gold, test, json, evalb, induced };
        command.Validators.Add(result =>
        {
            if (result.GetResult(evalb) is not null && result.GetValue(induced))
                result.AddError("--induced does not go with --evalb.");
        });
        command.SetAction(parsed =>
        {
            var (goldPath, testPath) = (parsed.GetRequiredValue(gold), parsed.GetRequiredValue(test));
            List<(Tree, Tree?)>? pairs = parsed.GetValue(induced) ? [] : null;
            object result = parsed.GetValue(evalb) is { } parameters
                ? EvalbReport.Score(terminal.Stream(goldPath), terminal.Stream(testPath), terminal.Stream(parameters))
                : Compare(terminal.Streams(goldPath), terminal.Stream(testPath), Terminal.NameOf(goldPath), pairs);
            result = pairs is null ? result : RecoveryMetrics.Measure(pairs);
            terminal.Output.WriteLine(result switch
            {
                _ when parsed.GetValue(json) => JsonSerializer.Serialize(result, Json),
                BracketMetrics metrics => Table(metrics),
                RecoveryMetrics metrics => Table(metrics),
                _ => result.ToString(),
            });
        });
        return command;
    }

    private static BracketMetrics Compare(IEnumerable<TextInput> gold, TextInput test, string goldName, List<(Tree, Tree?)>? pairs)
    {
        var evaluator = new BracketEvaluator();
        using var proposed = test.ReadParses().GetEnumerator();
        foreach (var (tree, place) in gold.SelectMany(file => file.ReadTreebank(), (file, entry) => (entry.Tree, $"{file.Name}:{entry.Line}")))
        {
            if (!proposed.MoveNext())
                throw new InputFormatException(test.Name, null, $"there is no tree for {place}; the file ends too soon");
            try
            {
                evaluator.Add(tree, proposed.Current.Tree);
                RequireSameSentence(tree.Words(), proposed.Current.Tree?.Words() ?? []);
                pairs?.Add((tree, proposed.Current.Tree));
            }
            catch (ArgumentException error)
            {
                throw new InputFormatException(test.Name, proposed.Current.Line, $"{error.Message} See {place}.", error);
            }
        }

        if (proposed.MoveNext())
            throw new InputFormatException(test.Name, proposed.Current.Line, $"this tree has no counterpart in {goldName}");
        return evaluator.Metrics.Sentences > 0 ? evaluator.Metrics : throw new InputFormatException(goldName, null, "there are no trees");
    }

    /// <summary>Parsers respell quotes, case and unknown words, so only a sentence in which most words differ is another one.</summary>
    private static void RequireSameSentence(string[] gold, string[] proposed)
    {
        static bool IsPlain(string word) => word.Any(char.IsLetterOrDigit) && !word.Contains("unk", StringComparison.OrdinalIgnoreCase);
        (string Gold, string Proposed)[] changed =
            [.. gold.Zip(proposed).Where(pair => IsPlain(pair.First) && IsPlain(pair.Second) && !pair.First.Equals(pair.Second, StringComparison.OrdinalIgnoreCase))];
        if (changed.Length > Math.Max(1, gold.Length / 2))
            throw new ArgumentException($"This is another sentence: it has '{changed[0].Proposed}' where the gold tree has '{changed[0].Gold}'.");
    }

    private static string Table(RecoveryMetrics metrics) => FormattableString.Invariant($"""
        Sentences               {metrics.Sentences}
        Labelled exact match    {100 * metrics.LabelledExactMatch:F2} (labels aligned one to one)
        Unlabelled exact match  {100 * metrics.UnlabelledExactMatch:F2}
        Unlabelled accuracy     {100 * metrics.UnlabelledAccuracy:F2} (without single words and whole sentences)
          left branching        {100 * metrics.LeftBranching:F2}
          right branching       {100 * metrics.RightBranching:F2}
          random trees          {100 * metrics.RandomBranching:F2}
        """);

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
