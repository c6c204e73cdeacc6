using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>What every trainer's subcommand shares: the files, the common options, progress and saving.</summary>
internal sealed class TrainingRun(Command command, Terminal terminal, bool needsTrees = false, Option<string?>? init = null)
{
    private readonly Argument<string> _file = Arguments.Path("FILE", "The training data: a file, a treebank's folder, or - for standard input.");
    private readonly Option<string> _output = new("--output", "-o") { Description = "Where to save the model.", HelpName = "M.zip", Required = true };
    private readonly Option<string?> _valid = new("--valid") { Description = "Data that guides training but is not learned from.", HelpName = "FILE" };
    private readonly Option<string?> _format = SentenceFiles.FormatOption();
    private readonly Option<int?> _seed = Arguments.Seed(), _threads = Arguments.Threads(), _maximumLength = Arguments.MaximumLength();

    public delegate GrammarTransformer Fit(IDataView training, IDataView? validation);

    public Command Bind<TOptions>(Func<ParseResult, MLContext, TOptions> readOptions, Func<GrammarTrainers, TOptions, Fit> createTrainer)
        where TOptions : LearnerOptions
    {
        command.Add(_file);
        Array.ForEach<Option>([_output, _valid, _seed, _threads, _maximumLength, _format], command.Add);
        command.SetAction(parsed =>
        {
            var context = new MLContext();
            string file = parsed.GetRequiredValue(_file), output = parsed.GetRequiredValue(_output);
            string? format = parsed.GetValue(_format), validPath = parsed.GetValue(_valid), initPath = init is null ? null : parsed.GetValue(init);
            RequireWritable(output);
            RequireApart(output, file, "the training data");
            RequireApart(output, validPath, "the validation data");

            // Training a saved model further in place loses nothing that the user wrote.
            RequireApart(output, initPath?.EndsWith(".zip", StringComparison.OrdinalIgnoreCase) == true ? null : initPath, "the initial grammar");
            TOptions options = readOptions(parsed, context) with
            {
                Seed = parsed.GetValue(_seed) ?? 0,
                Threads = parsed.GetValue(_threads),
                MaximumLength = parsed.GetValue(_maximumLength) ?? Limits.DefaultSentenceLength,
            };
            options.Validate();

            IDataView training = SentenceFiles.Load(context, terminal, file, format, needsTrees);
            IDataView? validation = validPath is null ? null : SentenceFiles.Load(context, terminal, validPath, format, needsTrees);
            GrammarTransformer model = TrainingDisplay.Show(terminal, progress =>
            {
                try
                {
                    return createTrainer(context.Grammar().Trainers, options with { Progress = progress })(training, validation);
                }
                catch (ArgumentException error)
                {
                    throw new InputFormatException(Terminal.NameOf(error.Message.Contains("validation", StringComparison.Ordinal) ? validPath ?? file : file), null, error.Message, error);
                }
            });
            context.Grammar().Save(model, training.Schema, output);
            Summarize(model, output);
        });
        return command;
    }

    /// <summary>Finds out now, not after training, that the model has nowhere to go.</summary>
    private static void RequireWritable(string output)
    {
        if (output is "" or "-")
            throw new ArgumentException("-o takes the name of a file");
        string path = Path.GetFullPath(output), folder = Path.GetDirectoryName(path) ?? path;
        if (Directory.Exists(path) || !Directory.Exists(folder))
            throw new IOException($"{output}: {(Directory.Exists(path) ? "this is a folder; name a file" : "its folder does not exist")}");
        try
        {
            if (folder is not ("/dev" or "/dev/fd"))
                File.Create(Path.Combine(folder, $".{Path.GetRandomFileName()}.tmp"), 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"{output}: its folder cannot be written to", error);
        }
    }

    private static void RequireApart(string output, string? input, string role)
    {
        if (File.Exists(input) && File.Exists(output) && Target(new FileInfo(input)) == Target(new FileInfo(output)))
            throw new IOException($"{output}: the model would overwrite {role}");

        static string Target(FileSystemInfo entry)
        {
            string path = (entry.LinkTarget is null ? entry : entry.ResolveLinkTarget(returnFinalTarget: true)!).FullName;
            return Path.GetDirectoryName(path) is { } folder ? Path.Join(Target(new DirectoryInfo(folder)), Path.GetFileName(path)) : path;
        }
    }

    private void Summarize(GrammarTransformer model, string output)
    {
        TrainingSummary summary = model.Summary!;
        foreach (string line in summary.Warnings.Select(warning => $"warning: {warning}").Concat(summary.Notes))
            terminal.Error.WriteLine(line);
        string fit = summary.LogLikelihood is { } log ? $", log-likelihood {log:F3}" : "";
        terminal.Error.WriteLine($"Saved {output}: {model.Grammar.Symbols.Count} symbols and {model.Grammar.Words.Count} words from {summary.Sentences:0.##} sentences{fit}.");
    }
}
