using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train format</c>, which runs <see cref="FormatTrainer"/> on whole texts.</summary>
internal sealed class FormatCommand(Terminal terminal)
{
    private const int MaxSeconds = 2_000_000;

    private static readonly FormatTrainer.Options Defaults = new();

    private readonly Argument<string[]> _paths = new("PATH")
    {
        Description = "A folder or some files with an example in each, or JSON Lines with one in each string. "
            + "- is JSON Lines on standard input.",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly Option<string> _output = new("--output", "-o")
    {
        Description = "Where to save the model.",
        HelpName = "M.zip",
        Required = true,
    };

    private readonly Option<bool> _lines = Declare.Flag("--lines", "Take each line of a file as an example.");

    private readonly Option<string?> _column = Declare.Text(
        "--column", "The column of a table, or member of JSON objects, with the examples.", helpName: "NAME");

    private readonly Option<string?> _oracle = Declare.Text(
        "--oracle", "A command that is given a file's path, and exits with 0 if the file is valid.", helpName: "CMD");

    private readonly Option<string?> _lineOracle = Declare.Text(
        "--line-oracle", "A command that reads a JSON string on each line, and answers 1 or 0.", helpName: "CMD");

    private readonly Option<int?> _maxQueries = Declare.Integer(
        "--max-queries", $"The most texts to put to the oracle. By default, {Defaults.MaximumQueries}.", min: 1);

    private readonly Option<int?> _oracleTimeout = Declare.Integer(
        "--oracle-timeout",
        $"The seconds that one answer may take. By default, {Defaults.OracleTimeout.TotalSeconds}.",
        min: 1,
        MaxSeconds);

    private readonly Option<int?> _budget = Declare.Integer(
        "--budget",
        $"The seconds that training may take, beside the oracle's. By default, {Defaults.Budget.TotalSeconds}.",
        min: 1,
        MaxSeconds);

    private readonly Option<string?> _lexer = Declare.Text(
        "--lexer", "A JSON file with the literals, classes and skip of a lexer. By default, one is learned.", "FILE");

    private readonly Option<int?> _seed = Common.Seed();
    private readonly Option<int?> _threads = Common.Threads();

    public Command Create()
    {
        var command = new Command("format", "A lexer and a small grammar for a file format, from a few examples.");
        command.Add(_paths);
        command.AddOptions(_output, _lines, _column, _lexer, _oracle, _lineOracle);
        command.AddOptions(_maxQueries, _oracleTimeout, _budget, _seed, _threads);
        command.Validators.Add(result =>
        {
            if (result.GetResult(_oracle) is not null && result.GetResult(_lineOracle) is not null)
                result.AddError("Give --oracle or --line-oracle, not both.");
            if (result.GetResult(_paths)?.Tokens.FirstOrDefault(path => path.Value is ['-', _, ..]) is { } option)
                result.AddError($"Unrecognized option '{option.Value}'.");
        });
        command.SetAction(Run);
        return command;
    }

    private static TimeSpan? Seconds(int? seconds) => seconds is null ? null : TimeSpan.FromSeconds(seconds.Value);

    private int Run(ParseResult parsed)
    {
        string[] paths = parsed.GetRequiredValue(_paths);
        string output = parsed.GetRequiredValue(_output);
        OutputFile.RequireWritable(output);
        OutputFile.RequireDistinct(output, parsed.GetValue(_lexer), "the lexer");
        foreach (string path in paths)
            OutputFile.RequireDistinct(output, path, "the training data");

        TextInput[] files = [.. paths.SelectMany(path => Open(parsed, path, output))];
        string[] examples = [.. files.SelectMany(file => ReadExamples(parsed, file, paths))];
        if (examples is [var only] && only.Trim().Contains('\n', StringComparison.Ordinal))
            Warn($"{files[0].Name} is read as one example. For one on each line, use --lines.");

        var context = new MLContext();
        IDataView data = context.Data.LoadExamples(examples);
        using var stop = new CancellationTokenSource();
        GrammarTransformer model = TrainingDisplay.Show(terminal, show =>
        {
            using var interrupts = new InterruptHandler(terminal, stop);
            interrupts.Enable();
            FormatTrainer.Options options = ReadOptions(parsed) with
            {
                StopToken = stop.Token,
                Progress = new InlineProgress(show),
            };
            return Train(parsed, options, files, withOracle => context.Grammar().Trainers.Format(withOracle).Fit(data));
        });

        new ModelSaver(context, model, data.Schema).Save(output);
        WriteSummary(model, output);
        return stop.IsCancellationRequested ? ExitCode.Interrupted : ExitCode.Success;
    }

    /// <summary>A model that an earlier run saved in the folder is no example.</summary>
    private IEnumerable<TextInput> Open(ParseResult parsed, string path, string output)
    {
        if (!Directory.Exists(path))
            return [terminal.Open(path).With(column: parsed.GetValue(_column))];

        return TextInput.FromFolder(path)
            .Where(file => !OutputFile.IsSame(output, file.Name))
            .Select(file => file.With(column: parsed.GetValue(_column), encoding: terminal.Encoding));
    }

    private IEnumerable<string> ReadExamples(ParseResult parsed, TextInput file, string[] paths)
    {
        if (parsed.GetValue(_lines))
            return file.With(SentenceFormat.Text).ReadTexts().Where(line => !string.IsNullOrWhiteSpace(line));
        if (file.Name == Terminal.NameOf(Terminal.StandardInput))
            return file.With(SentenceFormat.JsonLines).ReadTexts();

        bool isNamedJsonLines = file.Format == SentenceFormat.JsonLines && paths.Contains(file.Name);
        return isNamedJsonLines || parsed.GetValue(_column) is not null ? file.ReadTexts() : [file.ReadAllText()];
    }

    private FormatTrainer.Options ReadOptions(ParseResult parsed) => new()
    {
        Lexer = parsed.GetValue(_lexer) is { } path ? LexerFile.Read(terminal.Open(path)) : null,
        MaximumQueries = parsed.GetValue(_maxQueries) ?? Defaults.MaximumQueries,
        OracleTimeout = Seconds(parsed.GetValue(_oracleTimeout)) ?? Defaults.OracleTimeout,
        Budget = Seconds(parsed.GetValue(_budget)) ?? Defaults.Budget,
        Seed = parsed.GetValue(_seed) ?? 0,
        Threads = parsed.GetValue(_threads),
    };

    private GrammarTransformer Train(
        ParseResult parsed,
        FormatTrainer.Options options,
        TextInput[] files,
        Func<FormatTrainer.Options, GrammarTransformer> fit)
    {
        string? command = parsed.GetValue(_oracle) ?? parsed.GetValue(_lineOracle);
        TextInput? whole = Array.Find(files, file => file.Format != SentenceFormat.JsonLines);
        using OracleCommand? oracle = command is null ? null : new(command, Path.GetExtension(whole?.Name) ?? "");
        bool takesFiles = parsed.GetValue(_oracle) is not null;
        if (oracle is not null)
            options = options with { Oracle = takesFiles ? oracle.AskWithFile : oracle.AskWithLine };

        try
        {
            GrammarTransformer model = fit(options);
            if (oracle is { Crashes: > 0 })
                Warn($"the oracle crashed on {oracle.Crashes} texts, which count as invalid.");
            return model;
        }
        catch (OracleException error) when (oracle?.LastComplaint is { } complaint)
        {
            throw new OracleException($"{error.Message} It last said: {complaint}", error);
        }
        catch (UnsuitableDataException error)
        {
            string name = Terminal.NameOf(parsed.GetRequiredValue(_paths)[0]);
            throw new InputFormatException(name, null, error.Message, error);
        }
    }

    private void Warn(string warning) => terminal.Error.WriteLine($"warning: {warning}");

    private void WriteSummary(GrammarTransformer model, string output)
    {
        TrainingSummary summary = model.Summary!;
        TrainingMessages.Write(summary, terminal.Error);

        string examples = summary.Sentences == 1 ? "1 example" : $"{summary.Sentences} examples";
        terminal.Error.WriteLine($"Saved {output}: {model.Grammar.Rules.Count} rules from {examples}.");
    }
}
