using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train automaton</c>, which runs <see cref="SpectralAutomatonTrainer"/>.</summary>
internal sealed class AutomatonCommand(Terminal terminal) : TrainerCommand<SpectralAutomatonTrainer.Options>(terminal)
{
    private readonly Option<string?> _statistics = Declare.Choice(
        "--statistics",
        "What is counted. By default, whichever does best on held-out sentences.",
        ["strings", "prefixes", "substrings"]);

    private readonly Option<int?> _basis = Declare.Integer(
        "--basis",
        "The number of frequent strings that index the rows, and the columns. "
            + "By default, chosen on held-out sentences.",
        min: 1,
        max: 4096);

    private readonly Option<bool> _skipEmpty = Declare.Flag(
        "--skip-empty", "Ignore blank lines, which otherwise count as the empty string.");

    private readonly Option<string?> _refine = Declare.Choice(
        "--refine",
        "Whether EM removes negative weights. By default, em, unless the statistics, basis and states are all given.",
        ["none", "em"]);

    private readonly HankelOptionGroup _hankelOptions = new();

    protected override Command Define()
    {
        var command = new Command("automaton", "A weighted automaton from sentences, by the spectral method and EM.");
        command.AddOptions(_statistics, _basis, _refine, _skipEmpty);
        _hankelOptions.AddTo(command);
        return command;
    }

    protected override SpectralAutomatonTrainer.Options ReadOptions(ParseResult parsed)
    {
        var options = new SpectralAutomatonTrainer.Options
        {
            Statistics = ReadStatistics(parsed),
            BasisSize = parsed.GetValue(_basis),
            Refine = parsed.GetValue(_refine) is { } refinement ? refinement == "em" : null,
            EmptyString = !parsed.GetValue(_skipEmpty),
        };
        return _hankelOptions.Apply(parsed, options);
    }

    protected override Fit CreateTrainer(GrammarTrainers trainers, SpectralAutomatonTrainer.Options options) =>
        trainers.SpectralAutomaton(options).Fit;

    private AutomatonStatistics? ReadStatistics(ParseResult parsed) =>
        parsed.GetValue(_statistics) is { } name ? Enum.Parse<AutomatonStatistics>(name, ignoreCase: true) : null;
}
