using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train auto</c>, which runs <see cref="AutoTrainer"/>.</summary>
internal sealed class AutoCommand(Terminal terminal) : TrainerCommand<AutoTrainer.Options>(terminal)
{
    private readonly Option<int?> _budget = Declare.Integer(
        "--budget", "The seconds that training may take. By default, 600.", min: 1, max: 2_000_000);

    protected override TrainerFeatures Features => TrainerFeatures.EarlyStop;

    protected override Command Define() =>
        new("auto", "Try the trainers that suit the data, and keep the best on held-out data.") { _budget };

    protected override AutoTrainer.Options ReadOptions(ParseResult parsed)
    {
        if (parsed.GetValue(_budget) is { } seconds)
            return new AutoTrainer.Options { Budget = TimeSpan.FromSeconds(seconds) };

        return new AutoTrainer.Options();
    }

    protected override Fit CreateTrainer(GrammarTrainers trainers, AutoTrainer.Options options) =>
        trainers.Auto(options).Fit;
}
