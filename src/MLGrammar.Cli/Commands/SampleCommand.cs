using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.Json;
using Microsoft.ML;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar sample</c>: random sentences or trees of a grammar.</summary>
internal sealed class SampleCommand(Terminal terminal)
{
    private const int DefaultCount = 10;

    /// <summary>Escapes only what JSON requires, so that people can read the lines.</summary>
    private static readonly JsonSerializerOptions Readable =
        new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly Argument<string> _model = Common.Model();
    private readonly Option<int?> _seed = Common.Seed();
    private readonly Option<bool> _trees = Declare.Flag("--trees", "Write trees rather than sentences.");
    private readonly Option<bool> _jsonl = Declare.Flag("--jsonl", "Write each sample as one JSON string.");

    private readonly Option<string?> _folder = Declare.Text(
        "--folder", "Write each sample to a file of its own, in a new or empty folder.", helpName: "DIR");

    private readonly Option<int?> _count = Declare.Integer(
        "-n", $"How many to draw. By default, {DefaultCount}.", min: 0);

    public Command Create()
    {
        var command = new Command("sample", "Draw random sentences from a grammar.") { _model, _count, _seed, _trees };
        command.AddOptions(_jsonl, _folder);
        command.Validators.Add(result =>
        {
            if (result.GetResult(_folder) is not null && result.GetValue(_jsonl))
                result.AddError("Give --jsonl or --folder, not both.");
        });
        command.SetAction(Run);
        return command;
    }

    private static IEnumerable<string> Draw(LoadedModel model, int seed, bool asTrees)
    {
        if (asTrees)
            return model.Grammar.Sample(seed).Select(tree => tree.ToString());
        if (model.Tokenization == Tokenization.Characters)
            return model.Grammar.Sample(seed).Select(tree => string.Concat(tree.Words()));

        return model.Grammar.SampleTexts(seed);
    }

    /// <summary>The files are numbered to one width, so that their names sort in order.</summary>
    private static void WriteFiles(IEnumerable<string> samples, int count, string folder)
    {
        if (Directory.CreateDirectory(folder).EnumerateFileSystemInfos().Any())
            throw new IOException($"{folder}: the folder is not empty");

        int width = $"{count}".Length;
        foreach (var (index, sample) in samples.Index())
            OutputFile.WriteText(Path.Combine(folder, $"{index + 1}".PadLeft(width, '0') + ".txt"), sample);
    }

    private void Run(ParseResult parsed)
    {
        LoadedModel model = LoadedModel.Load(new MLContext(), terminal, parsed.GetRequiredValue(_model));
        int seed = parsed.GetValue(_seed) ?? Random.Shared.Next();
        int count = parsed.GetValue(_count) ?? DefaultCount;
        IEnumerable<string> samples = model.NameInErrors(() => Draw(model, seed, parsed.GetValue(_trees))).Take(count);
        if (!model.Grammar.IsTight)
            WarnNotTight(model);

        if (parsed.GetValue(_folder) is { } folder)
        {
            WriteFiles(samples, count, folder);
            return;
        }

        foreach (string sample in samples)
            terminal.Output.WriteLine(parsed.GetValue(_jsonl) ? JsonSerializer.Serialize(sample, Readable) : sample);
    }

    private void WarnNotTight(LoadedModel model)
    {
        double totalWeight = model.Grammar.PartitionFunction(model.Grammar.Start);
        terminal.Error.WriteLine(
            $"warning: {model.Name} is not tight: its finite trees weigh {totalWeight:G7} in all, not 1. "
            + "They are drawn in proportion to their weights.");
    }
}
