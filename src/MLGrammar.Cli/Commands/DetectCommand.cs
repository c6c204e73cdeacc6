using System.CommandLine;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar detect</c>: whether each session or log line is an anomaly, and why.</summary>
internal sealed class DetectCommand(Terminal terminal)
{
    /// <summary>A row takes microseconds, so a file's rows go to the threads in batches.</summary>
    private const int RowsPerBatch = 512;

    private readonly Argument<string> _model = Declare.Path("MODEL", "A .zip from train detector.");

    private readonly Argument<string> _file = Declare.Path(
        "FILE", "A session or log line on each line, or - for standard input.");

    private readonly SentenceFiles _files = new(terminal);
    private readonly Option<int?> _threads = Common.Threads();

    public Command Create()
    {
        var command = new Command("detect", "Write whether each row is an anomaly and why, as TSV.") { _model, _file };
        _files.AddTo(command);
        command.Add(_threads);
        command.SetAction(Run);
        return command;
    }

    private static Func<Input[], string?> CreateAnswerer(LoadedDetector model)
    {
        Func<Sentence, LoadedDetector.Verdict> judge = model.CreateEngine();
        return batch => Tsv.Rows(batch.Select(input => Format(judge(input.Sentence), input.Case)));
    }

    private static string Format(LoadedDetector.Verdict verdict, string? caseName)
    {
        string row = Tsv.Row(verdict.PredictedLabel ? 1 : 0, verdict.Score, verdict.Reason);
        return caseName is null ? row : $"{row}\t{Tsv.Row(caseName)}";
    }

    private void Run(ParseResult parsed)
    {
        string file = parsed.GetRequiredValue(_file);
        var model = new LoadedDetector(terminal, parsed.GetRequiredValue(_model));
        IReadOnlyList<EventCase>? cases = _files.ReadCases(parsed, file);
        IEnumerable<Input> inputs = cases?.Select((entry, index) => new Input(Sentence.Of(entry, index), entry.Case))
            ?? _files.ReadRows(parsed, file, model.Tokenization).Select(sentence => new Input(sentence, null));

        // A pipe has no length, and its lines are answered as they come.
        bool isStored = file != Terminal.StandardInput && new FileInfo(file) is { Exists: true, Length: > 0 };
        int threads = parsed.GetValue(_threads) ?? Environment.ProcessorCount;
        var lines = new OrderedLines<Input[]>(() => CreateAnswerer(model), threads);

        terminal.Output.WriteLine(cases is null ? "anomaly\tscore\treason" : "anomaly\tscore\treason\tcase");
        lines.Map(inputs.Chunk(isStored ? RowsPerBatch : 1), terminal.Output.WriteLine, terminal.Output);
    }

    private readonly record struct Input(Sentence Sentence, string? Case);
}
