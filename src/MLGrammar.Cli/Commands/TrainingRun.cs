using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>What every trainer's subcommand shares: the files, the common options, progress and saving.</summary>
internal sealed class TrainingRun(Command command, Terminal terminal, Endurance endurance = Endurance.None, bool needsTrees = false, Option<string?>? init = null)
{
    private const int Interrupted = 130;

    private readonly Argument<string> _file = Arguments.Path("FILE", "The training data: a file, a treebank's folder, or - for standard input.");
    private readonly Option<string> _output = new("--output", "-o") { Description = "Where to save the model.", HelpName = "M.zip", Required = true };
    private readonly Option<string?> _valid = new("--valid") { Description = "Data that guides training but is not learned from.", HelpName = "FILE" };
    private readonly LongRun _longRun = new(command, terminal, endurance);
    private readonly SentenceFiles _files = new(command, terminal);
    private readonly Option<int?> _seed = Arguments.Seed(), _threads = Arguments.Threads(), _maximumLength = Arguments.MaximumLength();

    public delegate GrammarTransformer Fit(IDataView training, IDataView? validation);

    /// <summary>The options are read with the model that --init names, if any.</summary>
    public Command Bind<TOptions>(Func<ParseResult, Model?, TOptions> readOptions, Func<GrammarTrainers, TOptions, Fit> createTrainer)
        where TOptions : LearnerOptions
    {
        command.Add(_file);
        Array.ForEach<Option>([_output, _valid, _seed, _threads, _maximumLength], command.Add);
        command.SetAction(parsed => Run(parsed, readOptions, createTrainer));
        return command;
    }

    private int Run<TOptions>(ParseResult parsed, Func<ParseResult, Model?, TOptions> readOptions, Func<GrammarTrainers, TOptions, Fit> createTrainer)
        where TOptions : LearnerOptions
    {
        var context = new MLContext();
        string file = parsed.GetRequiredValue(_file), output = parsed.GetRequiredValue(_output);
        string? validPath = parsed.GetValue(_valid), initPath = init is null ? null : parsed.GetValue(init);
        MpiCluster? cluster = _longRun.Cluster(parsed, file, validPath, initPath);
        terminal.IsSilent = cluster?.Rank > 0;
        if (!terminal.IsSilent)
            RequireOutput(output, file, validPath, initPath);
        using var stop = new CancellationTokenSource();
        Model? initial = initPath is null ? null : Model.Load(context, terminal, initPath);
        Tokenization tokenization = _files.TokenizationOf(parsed) ?? initial?.Transformer.Columns.Tokenization ?? Tokenization.WhiteSpace;
        TOptions options = readOptions(parsed, initial) with
        {
            Seed = parsed.GetValue(_seed) ?? 0,
            Threads = parsed.GetValue(_threads),
            MaximumLength = parsed.GetValue(_maximumLength) ?? Limits.DefaultSentenceLength,
            Cluster = cluster,
            Checkpoint = _longRun.Checkpoint(parsed, output),
            StopToken = stop.Token,
        };
        options.Validate();

        IDataView training = _files.Load(parsed, context, file, tokenization, needsTrees);
        IDataView? validation = validPath is null ? null : _files.Load(parsed, context, validPath, tokenization, needsTrees);
        GrammarTransformer model = TrainingDisplay.Show(terminal, progress =>
        {
            // Until a step is reported there is nothing to keep, so Ctrl-C quits at once.
            IDisposable? interrupt = null;
            try
            {
                return createTrainer(context.Grammar().Trainers, options with { Progress = new Reporter(Report) })(training, validation);
            }
            catch (ArgumentException error)
            {
                throw new InputFormatException(Terminal.NameOf(error.Message.Contains("validation", StringComparison.Ordinal) ? validPath ?? file : file), null, error.Message, error);
            }
            finally
            {
                interrupt?.Dispose();
            }

            void Report(TrainingStep step)
            {
                interrupt ??= _longRun.CatchInterrupt(stop);
                progress.Report(step);
            }
        });
        if (terminal.IsSilent)
            return 0;

        if (tokenization != Tokenization.WhiteSpace)
            model = model.With(model.Columns with { Tokens = nameof(Sentence.Text), Tokenization = tokenization });
        context.Grammar().Save(model, training.Schema, output);
        Summarize(model, output);

        // A run that has replaced its initial model cannot be resumed, but goes on from that model anyway.
        if (options.Checkpoint is { } checkpoint && (!stop.IsCancellationRequested || OutputFile.IsSame(output, initPath)))
            File.Delete(checkpoint.Path);
        else if (File.Exists(options.Checkpoint?.Path))
            terminal.Error.WriteLine("The same command with --resume goes on from here.");
        return stop.IsCancellationRequested ? Interrupted : 0;
    }

    private static void RequireOutput(string output, string file, string? validPath, string? initPath)
    {
        OutputFile.RequireWritable(output);
        OutputFile.RequireApart(output, file, "the training data");
        OutputFile.RequireApart(output, validPath, "the validation data");

        // Training a saved model further in place loses nothing that the user wrote.
        OutputFile.RequireApart(output, initPath?.EndsWith(".zip", StringComparison.OrdinalIgnoreCase) == true ? null : initPath, "the initial grammar");
    }

    private void Summarize(GrammarTransformer model, string output)
    {
        TrainingSummary summary = model.Summary!;
        foreach (string line in summary.Warnings.Select(warning => $"warning: {warning}").Concat(summary.Notes))
            terminal.Error.WriteLine(line);
        string fit = summary.LogLikelihood is { } log ? $", log-likelihood {log:F3}" : "";
        terminal.Error.WriteLine($"Saved {output}: {Counted(model.Grammar.Symbols.Count, "symbol")} and {Counted(model.Grammar.Words.Count, "word")} from {Counted(summary.Sentences, "sentence")}{fit}.");

        static string Counted(double count, string noun) => $"{count:0.##} {noun}{(count == 1 ? "" : "s")}";
    }
}
