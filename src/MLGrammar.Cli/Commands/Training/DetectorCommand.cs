using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;
using static System.FormattableString;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train detector</c>, which runs <see cref="AnomalyDetectorTrainer"/>.</summary>
/// <remarks>Its model is no grammar, so it is no <see cref="TrainerCommand{TOptions}"/>.</remarks>
internal sealed class DetectorCommand(Terminal terminal)
{
    private readonly Argument<string> _file = Declare.Path(
        "FILE", "Normal sessions or log lines, one on each line, or - for standard input.");

    private readonly Option<string> _output = new("--output", "-o")
    {
        Description = "Where to save the model.",
        HelpName = "M.zip",
        Required = true,
    };

    private readonly Option<double?> _falseAlarms = Declare.Real(
        "--false-alarms", "The share of normal rows that may be flagged. By default, 0.001.", max: 1, helpName: "RATE");

    private readonly Option<string?> _newEvents = Declare.Choice(
        "--new-events",
        "Whether an event that training never saw is always flagged, or weighed like any other sign. "
            + "By default it is flagged, unless over a fifth of normal rows have one.",
        ["flag", "weigh"]);

    private readonly TokenClassOptionGroup _tokenClasses = new(findsByDefault: true);
    private readonly SentenceFiles _files = new(terminal);
    private readonly Option<int?> _seed = Common.Seed();
    private readonly Option<int?> _threads = Common.Threads();

    public Command Create()
    {
        var command = new Command("detector", "An anomaly detector from normal sessions or log lines.") { _file };
        command.AddOptions(_falseAlarms, _newEvents);
        _tokenClasses.AddTo(command);
        _files.AddTo(command);
        command.AddOptions(_output, _seed, _threads);
        command.SetAction(Run);
        return command;
    }

    private void Run(ParseResult parsed)
    {
        var paths = new TrainingPaths(parsed.GetRequiredValue(_file), null, null, parsed.GetRequiredValue(_output));
        paths.RequireSafeOutput();

        var context = new MLContext();
        AnomalyDetectorTrainer trainer = context.Grammar().Trainers.AnomalyDetector(ReadOptions(parsed));
        Tokenization tokenization = _files.NamedTokenization(parsed) ?? Tokenization.WhiteSpace;
        IDataView data = _files.Load(parsed, context, paths.Training, tokenization, needsTrees: false);

        AnomalyDetectorTransformer model = Fit(trainer, data, paths.Training);
        new ModelSaver(context, model, data.Schema).Save(paths.Output);
        WriteSummary(model.Detector, paths.Output);
    }

    private static AnomalyDetectorTransformer Fit(AnomalyDetectorTrainer trainer, IDataView data, string path)
    {
        try
        {
            return trainer.Fit(data);
        }
        catch (UnsuitableDataException error)
        {
            throw new InputFormatException(Terminal.NameOf(path), null, error.Message, error);
        }
    }

    private AnomalyDetectorTrainer.Options ReadOptions(ParseResult parsed)
    {
        double rate = parsed.GetValue(_falseAlarms) ?? new AnomalyDetectorOptions().FalseAlarmRate;
        if (rate is 0 or 1)
            throw new ArgumentException("--false-alarms takes a share above 0 and under 1, such as 0.01 for 1%");

        return new AnomalyDetectorTrainer.Options
        {
            FalseAlarmRate = rate,
            FlagNewEvents = parsed.GetValue(_newEvents) is { } choice ? choice == "flag" : null,
            TokenClasses = _tokenClasses.Read(parsed),
            Seed = parsed.GetValue(_seed) ?? 0,
            Threads = parsed.GetValue(_threads),
        };
    }

    private void WriteSummary(AnomalyDetector detector, string output)
    {
        TrainingMessages.Write(detector.Summary, terminal.Error);

        string size = Invariant($"{detector.Summary.Sentences} rows with {detector.Events.Count} kinds of event");
        terminal.Error.WriteLine(Invariant($"Saved {output}: {size}. It flags scores above {detector.Threshold:F2}."));
    }
}
