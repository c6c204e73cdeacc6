using System.CommandLine;
using System.Text.Json;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Options;
using MLGrammar.Cli.Reports;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar evaluate</c>: how well one file of trees matches another.</summary>
internal sealed class EvaluateCommand(Terminal terminal)
{
    private readonly Argument<string> _gold = Declare.Path("GOLD", "The right trees.");
    private readonly Argument<string> _test = Declare.Path("TEST", "The trees to score, in the same order.");
    private readonly Option<bool> _json = Declare.Flag("--json", "Write JSON, with scores from 0 to 1.");

    private readonly Option<string?> _evalb = Declare.Text(
        "--evalb", "Score and print as EVALB does with this parameter file.", helpName: "FILE.prm");

    private readonly Option<bool> _induced = Declare.Flag(
        "--induced", "Score an induced grammar's parses: every node counts, and labels are aligned first.");

    private readonly LemmasOption _lemmas = new();

    public Command Create()
    {
        var command = new Command("evaluate", "Score trees against gold ones.") { _gold, _test };
        command.AddOptions(_json, _evalb, _induced, _lemmas.Option);
        command.Validators.Add(result =>
        {
            if (result.GetResult(_evalb) is not null && result.GetValue(_induced))
                result.AddError("--induced does not go with --evalb.");
        });
        command.SetAction(Run);
        return command;
    }

    private static string FormatAsJson(object scores) =>
        JsonSerializer.Serialize(scores, scores.GetType(), ToolJson.Default);

    private static string? FormatAsText(object scores) => scores switch
    {
        BracketMetrics metrics => MetricTables.Format(metrics),
        RecoveryMetrics metrics => MetricTables.Format(metrics),
        _ => scores.ToString(),
    };

    private void Run(ParseResult parsed)
    {
        object scores = Score(parsed);
        string? text = parsed.GetValue(_json) ? FormatAsJson(scores) : FormatAsText(scores);
        terminal.Output.WriteLine(text);
    }

    private object Score(ParseResult parsed)
    {
        string goldPath = parsed.GetRequiredValue(_gold);
        string testPath = parsed.GetRequiredValue(_test);
        if (parsed.GetValue(_evalb) is { } parametersPath)
            return EvalbReport.Score(terminal.Open(goldPath), terminal.Open(testPath), terminal.Open(parametersPath));

        TextInput[] goldFiles = [.. terminal.OpenAll(goldPath).Select(file => _lemmas.Apply(parsed, file))];
        var comparison = new TreeComparison(goldFiles, Terminal.NameOf(goldPath), terminal.Open(testPath));
        return parsed.GetValue(_induced) ? comparison.ScoreRecovery() : comparison.ScoreBrackets();
    }
}
