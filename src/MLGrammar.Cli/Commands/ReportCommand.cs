using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;
using MLGrammar.Cli.Reports;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar report</c>: a description of a model, as an HTML page.</summary>
internal sealed class ReportCommand(Terminal terminal)
{
    private const int DefaultCount = 5;

    /// <summary>Longer samples are passed over, so that the trees and maps fit the page.</summary>
    private const int MaxSampleLength = 15;

    /// <summary>Ends the search for samples in a grammar that has few short sentences.</summary>
    private const int MaxDraws = 2_000;

    private readonly Argument<string> _model = Common.Model();
    private readonly Option<int?> _top = Common.Top();
    private readonly SentenceFiles _files = new(terminal);

    private readonly Argument<string> _file = Declare.Path(
        "FILE", "Sentences to show. By default, samples of the grammar.");

    private readonly Option<string?> _output = new("--output", "-o")
    {
        Description = "Where to save the page. By default it is written to standard output.",
        HelpName = "PAGE.html",
    };

    private readonly Option<int?> _count = Declare.Integer(
        "-n", $"How many sentences to show. By default, {DefaultCount}.", min: 0, max: 1_000);

    public Command Create()
    {
        var command = new Command(
            "report", "Write one self-contained HTML page: the training curve, parses, span probabilities and rules.");
        _file.Arity = ArgumentArity.ZeroOrOne;
        command.Add(_model);
        command.Add(_file);
        command.AddOptions(_output, _count, _top);
        _files.AddWithSplittingTo(command);
        command.SetAction(Run);
        return command;
    }

    /// <summary>Distinct short sentences of the grammar, the same each time. None, if it cannot be sampled.</summary>
    private static string[][] DrawSamples(Grammar grammar)
    {
        try
        {
            return grammar.Sample(seed: 0)
                .Take(MaxDraws)
                .Select(tree => tree.Words())
                .Where(words => words.Length <= MaxSampleLength)
                .DistinctBy(words => string.Join(' ', words))
                .ToArray();
        }
        catch (InvalidOperationException)
        {
            return [];
        }
    }

    private void Run(ParseResult parsed)
    {
        string modelPath = parsed.GetRequiredValue(_model);
        string? file = parsed.GetValue(_file);
        string? output = parsed.GetValue(_output);
        if (output is not null)
        {
            OutputFile.RequireWritable(output);
            OutputFile.RequireDistinct(output, modelPath, "the model");
            OutputFile.RequireDistinct(output, file, "the sentences");
        }

        LoadedModel model = LoadedModel.Load(new MLContext(), terminal, modelPath);
        IEnumerable<string[]> sentences = file is null ? DrawSamples(model.Grammar) : ReadTokens(parsed, file, model);
        int count = parsed.GetValue(_count) ?? DefaultCount;
        int top = parsed.GetValue(_top) ?? Common.DefaultTop;
        string page = new ReportPage(model).Render([.. sentences.Take(count)], top);

        if (output is null)
            terminal.Output.Write(page);
        else
            OutputFile.WriteText(output, page);
    }

    private IEnumerable<string[]> ReadTokens(ParseResult parsed, string file, LoadedModel model) => _files
        .ReadSentences(parsed, file, model)
        .Select(model.CreateTokenizer())
        .Where(tokens => tokens.Length > 0);
}
