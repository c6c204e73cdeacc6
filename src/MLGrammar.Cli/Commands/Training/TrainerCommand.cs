using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary>What every trainer's subcommand shares: the files, the common options, progress and saving.</summary>
/// <remarks>
/// A new trainer derives from this, declares its own options, and gets one line in <see cref="TrainCommand"/>.
/// </remarks>
internal abstract class TrainerCommand<TOptions>(Terminal terminal)
    where TOptions : LearnerOptions
{
    private const string NoTrees = "There is no tree column";

    private readonly Argument<string> _file = Declare.Path(
        "FILE", "The training data: a file, a treebank's folder, or - for standard input.");

    private readonly Option<string> _output = new("--output", "-o")
    {
        Description = "Where to save the model.",
        HelpName = "M.zip",
        Required = true,
    };

    private readonly Option<string?> _validation = Declare.Text(
        "--valid", "Data that guides training but is not learned from.", helpName: "FILE");

    private readonly Option<int?> _seed = Common.Seed();
    private readonly Option<int?> _threads = Common.Threads();
    private readonly Option<int?> _maxLength = Common.MaxLength();
    private readonly CheckpointOptionGroup _checkpoints = new(terminal);
    private readonly MpiOption _mpi = new(terminal);
    private readonly TokenClassOptionGroup _tokenClasses = new(findsByDefault: false);
    private readonly SentenceFiles _files = new(terminal);

    protected delegate GrammarTransformer Fit(IDataView training, IDataView? validation);

    protected virtual TrainerFeatures Features => TrainerFeatures.None;

    /// <summary>Whether the trainer has no use for plain text, so that a file is read as trees or tags.</summary>
    protected virtual bool NeedsTrees => false;

    public Command Create()
    {
        Command command = Define();
        if (Features.HasFlag(TrainerFeatures.Checkpoints))
            _checkpoints.AddTo(command);
        if (Features.HasFlag(TrainerFeatures.Mpi))
            _mpi.AddTo(command);

        command.Add(_file);
        _files.AddTo(command);
        _tokenClasses.AddTo(command);
        command.AddOptions(_output, _validation, _seed, _threads, _maxLength);
        command.SetAction(Run);
        return command;
    }

    /// <summary>Makes the command with its name, its description and the options that are its own.</summary>
    protected abstract Command Define();

    /// <summary>Reads the trainer's own options. The common ones are filled in afterwards.</summary>
    protected abstract TOptions ReadOptions(ParseResult parsed);

    protected abstract Fit CreateTrainer(GrammarTrainers trainers, TOptions options);

    /// <summary>The model to start from, for a trainer that has an option to name one.</summary>
    protected virtual string? InitialModelPath(ParseResult parsed) => null;

    /// <summary>More text to learn from, for a trainer that has an option to name some.</summary>
    protected virtual string? UnlabelledPath(ParseResult parsed) => null;

    /// <summary>Makes the options start from the grammar that <see cref="InitialModelPath"/> named.</summary>
    protected virtual TOptions StartFrom(TOptions options, Grammar initial) => options;

    private static string Counted(double count, string noun) => count == 1 ? $"1 {noun}" : $"{count:0.##} {noun}s";

    /// <summary>The library's complaint starts with a property's name, which becomes that of its flag.</summary>
    private static void Validate(TOptions options, Command command)
    {
        try
        {
            options.Validate();
        }
        catch (ArgumentException error) when (FlagFor(error.Message.Split(' ')[0]) is { } flag)
        {
            throw new ArgumentException($"{flag.Name} {error.Message.Split(' ', 2)[^1]}", error);
        }

        Option? FlagFor(string property) => command.Options.FirstOrDefault(
            option => option.Name.Replace("-", "").Equals(property, StringComparison.OrdinalIgnoreCase));
    }

    private int Run(ParseResult parsed)
    {
        TrainingPaths paths = ReadPaths(parsed);
        MpiCluster? cluster = _mpi.Join(parsed, paths.Training, paths.Validation, paths.InitialModel, paths.Text);
        bool savesModel = cluster is null || cluster.Rank == 0;
        if (savesModel)
            paths.RequireSafeOutput();

        var context = new MLContext();
        using var stop = new CancellationTokenSource();
        LoadedModel? initial = LoadInitialModel(context, paths.InitialModel);
        TOptions options = ReadAllOptions(parsed, paths, initial) with { Cluster = cluster, StopToken = stop.Token };
        Validate(options, parsed.CommandResult.Command);

        TrainingData data = LoadData(parsed, context, paths, initial);
        GrammarTransformer model = TrainingDisplay.Show(terminal, show => Train(context, options, data, stop, show));
        if (!savesModel)
            return ExitCode.Success;

        Save(context, model, data);
        _checkpoints.Finish(options.Checkpoint, paths, wasStopped: stop.IsCancellationRequested);
        return stop.IsCancellationRequested ? ExitCode.Interrupted : ExitCode.Success;
    }

    private TrainingPaths ReadPaths(ParseResult parsed) => new(
        Training: parsed.GetRequiredValue(_file),
        Validation: parsed.GetValue(_validation),
        InitialModel: InitialModelPath(parsed),
        Output: parsed.GetRequiredValue(_output),
        Text: UnlabelledPath(parsed));

    private LoadedModel? LoadInitialModel(MLContext context, string? path) =>
        path is null ? null : LoadedModel.Load(context, terminal, path);

    private TOptions ReadAllOptions(ParseResult parsed, TrainingPaths paths, LoadedModel? initial)
    {
        TOptions options = ReadOptions(parsed);
        if (initial is not null)
            options = StartFrom(options, initial.Grammar);
        if (parsed.GetValue(_maxLength) is { } maxLength)
            options = options with { MaximumLength = maxLength };

        return options with
        {
            Seed = parsed.GetValue(_seed) ?? 0,
            Threads = parsed.GetValue(_threads),
            TokenClasses = _tokenClasses.Read(parsed),
            Checkpoint = Features.HasFlag(TrainerFeatures.Checkpoints) ? _checkpoints.Read(parsed, paths.Output) : null,
        };
    }

    private TrainingData LoadData(ParseResult parsed, MLContext context, TrainingPaths paths, LoadedModel? initial)
    {
        Tokenization defaultTokenization = initial?.Tokenization ?? Tokenization.Auto;
        Tokenization tokenization = _files.NamedTokenization(parsed) ?? defaultTokenization;
        IDataView Load(string path) => _files.Load(parsed, context, path, tokenization, NeedsTrees);

        IDataView training = Load(paths.Training);
        IDataView? validation = paths.Validation is null ? null : Load(paths.Validation);
        return new TrainingData(paths, training, validation, tokenization);
    }

    private GrammarTransformer Train(
        MLContext context, TOptions options, TrainingData data, CancellationTokenSource stop, Action<TrainingStep> show)
    {
        using var interrupts = new InterruptHandler(terminal, stop);
        var progress = new InlineProgress(step =>
        {
            // Until a step is reported there is nothing to keep, so Ctrl-C quits at once.
            if (Features.HasFlag(TrainerFeatures.EarlyStop))
                interrupts.Enable();

            show(step);
        });

        try
        {
            Fit fit = CreateTrainer(context.Grammar().Trainers, options with { Progress = progress });
            return fit(data.Training, data.Validation);
        }
        catch (ArgumentOutOfRangeException error) when (error.Message.StartsWith(NoTrees, StringComparison.Ordinal))
        {
            // The library's advice is about columns, which the tool's user never sees.
            string path = data.Training.Schema.GetColumnOrNull("Tree") is null
                ? data.Paths.Training
                : data.Paths.Validation!;
            throw new InputFormatException(
                Terminal.NameOf(path), null, "it was read as plain sentences, and this training needs trees", error);
        }
        catch (ArgumentException error)
        {
            throw new InputFormatException(Terminal.NameOf(data.Paths.SourceOf(error)), null, error.Message, error);
        }
    }

    private void Save(MLContext context, GrammarTransformer model, TrainingData data)
    {
        // The saved model splits new text in the way that its training data was split.
        if (data.Tokenization == Tokenization.WhiteSpace)
            model = model.With(model.Columns with { Tokenization = data.Tokenization });
        else if (data.Tokenization != Tokenization.Auto)
            model = model.With(model.Columns with { Tokens = nameof(Sentence.Text), Tokenization = data.Tokenization });

        new ModelSaver(context, model, data.Training.Schema).Save(data.Paths.Output);
        WriteSummary(model, data.Paths.Output);
    }

    private void WriteSummary(GrammarTransformer model, string output)
    {
        TrainingSummary summary = model.Summary!;
        TrainingMessages.Write(summary, terminal.Error);

        string symbols = Counted(model.Grammar.Symbols.Count, "symbol");
        string words = Counted(model.Grammar.Words.Count, "word");
        string sentences = Counted(summary.Sentences, "sentence");
        string fit = summary.LogLikelihood is { } log ? $", log-likelihood {log:F3}" : "";
        terminal.Error.WriteLine($"Saved {output}: {symbols} and {words} from {sentences}{fit}.");
    }

    private sealed record TrainingData(
        TrainingPaths Paths, IDataView Training, IDataView? Validation, Tokenization Tokenization);
}
