using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>What every trainer's subcommand shares: the files, the common options, progress and saving.</summary>
internal sealed class TrainingRun(Command command, Terminal terminal, bool needsTrees = false, Option<string?>? init = null)
{
    private readonly Argument<string> _file = Arguments.Path("FILE", "The training data: a file, a treebank's folder, or - for standard input.");
    private readonly Option<string> _output = new("--output", "-o") { Description = "Where to save the model.", HelpName = "M.zip", Required = true };
    private readonly Option<string?> _valid = new("--valid") { Description = "Data that guides training but is not learned from.", HelpName = "FILE" };
    private readonly SentenceFiles _files = new(command, terminal);
    private readonly Option<int?> _seed = Arguments.Seed(), _threads = Arguments.Threads(), _maximumLength = Arguments.MaximumLength();

    public delegate GrammarTransformer Fit(IDataView training, IDataView? validation);

    public Command Bind<TOptions>(Func<ParseResult, MLContext, TOptions> readOptions, Func<GrammarTrainers, TOptions, Fit> createTrainer)
        where TOptions : LearnerOptions
    {
        command.Add(_file);
        Array.ForEach<Option>([_output, _valid, _seed, _threads, _maximumLength], command.Add);
        command.SetAction(parsed =>
        {
            var context = new MLContext();
            string file = parsed.GetRequiredValue(_file), output = parsed.GetRequiredValue(_output);
            string? validPath = parsed.GetValue(_valid), initPath = init is null ? null : parsed.GetValue(init);
            OutputFile.RequireWritable(output);
            OutputFile.RequireApart(output, file, "the training data");
            OutputFile.RequireApart(output, validPath, "the validation data");

            // Training a saved model further in place loses nothing that the user wrote.
            OutputFile.RequireApart(output, initPath?.EndsWith(".zip", StringComparison.OrdinalIgnoreCase) == true ? null : initPath, "the initial grammar");
            TOptions options = readOptions(parsed, context) with
            {
                Seed = parsed.GetValue(_seed) ?? 0,
                Threads = parsed.GetValue(_threads),
                MaximumLength = parsed.GetValue(_maximumLength) ?? Limits.DefaultSentenceLength,
            };
            options.Validate();

            IDataView training = _files.Load(parsed, context, file, needsTrees);
            IDataView? validation = validPath is null ? null : _files.Load(parsed, context, validPath, needsTrees);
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
            if (_files.TokenizationOf(parsed) is { } tokenization)
                model = model.With(model.Columns with { Tokens = nameof(Sentence.Text), Tokenization = tokenization });
            context.Grammar().Save(model, training.Schema, output);
            Summarize(model, output);
        });
        return command;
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
