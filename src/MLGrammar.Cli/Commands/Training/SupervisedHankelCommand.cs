using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train hankel-supervised</c>, which runs <see cref="SupervisedHankelTrainer"/>.</summary>
internal sealed class SupervisedHankelCommand(Terminal terminal)
    : TrainerCommand<SupervisedHankelTrainer.Options>(terminal)
{
    private readonly Option<HankelBasis?> _basis = HankelBasisOption.Create();
    private readonly HankelOptionGroup _hankelOptions = new();

    protected override bool NeedsTrees => true;

    protected override Command Define()
    {
        var command = new Command(
            "hankel-supervised", "A weighted grammar from the brackets of trees, by the spectral method.");
        command.AddOptions(_basis);
        _hankelOptions.AddTo(command);
        return command;
    }

    protected override SupervisedHankelTrainer.Options ReadOptions(ParseResult parsed) =>
        _hankelOptions.Apply(parsed, new SupervisedHankelTrainer.Options { Basis = parsed.GetValue(_basis) });

    protected override Fit CreateTrainer(GrammarTrainers trainers, SupervisedHankelTrainer.Options options) =>
        trainers.SupervisedHankel(options).Fit;
}
