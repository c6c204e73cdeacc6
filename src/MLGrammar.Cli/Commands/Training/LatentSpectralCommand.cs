using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train latent-spectral</c>, which runs <see cref="LatentSpectralTrainer"/>.</summary>
internal sealed class LatentSpectralCommand(Terminal terminal) : TrainerCommand<LatentSpectralTrainer.Options>(terminal)
{
    private readonly Option<int?> _states = Declare.Integer(
        "--states", "The most states of a symbol. By default, by the treebank's size.", min: 1, max: 256);

    private readonly Option<double?> _smoothing = TreeOptionGroup.Smoothing();
    private readonly TreeOptionGroup _treeOptions = new();

    protected override TrainerFeatures Features => TrainerFeatures.Mpi;

    protected override bool NeedsTrees => true;

    protected override Command Define()
    {
        var command = new Command("latent-spectral", "A latent PCFG from trees, in one pass by the method of moments.");
        command.AddOptions(_states, _smoothing);
        _treeOptions.AddTo(command);
        return command;
    }

    protected override LatentSpectralTrainer.Options ReadOptions(ParseResult parsed)
    {
        var options = new LatentSpectralTrainer.Options
        {
            States = parsed.GetValue(_states),
            Smoothing = parsed.GetValue(_smoothing) ?? 1,
        };
        return _treeOptions.Apply(parsed, options);
    }

    protected override Fit CreateTrainer(GrammarTrainers trainers, LatentSpectralTrainer.Options options) =>
        trainers.LatentSpectral(options).Fit;
}
