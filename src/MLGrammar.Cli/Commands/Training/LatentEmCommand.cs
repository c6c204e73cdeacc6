using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train latent-em</c>, which runs <see cref="LatentSplitMergeTrainer"/>.</summary>
internal sealed class LatentEmCommand(Terminal terminal) : TrainerCommand<LatentSplitMergeTrainer.Options>(terminal)
{
    private readonly Option<int?> _grammars = Declare.Integer(
        "--grammars",
        "The number of grammars whose product parses. By default, 1; more are more accurate.",
        min: 1,
        max: 64);

    private readonly Option<int?> _cycles = Declare.Integer(
        "--cycles", "The rounds of splitting and merging. By default, by the treebank's size.", min: 0, max: 8);

    private readonly Option<int?> _states = Declare.Integer(
        "--states", "A fixed number of states for each symbol, in place of splitting and merging.", min: 1, max: 256);

    private readonly Option<int?> _iterations = Declare.Integer(
        "--iterations", "Exactly this many passes: in all with fixed states, and otherwise after each split.", min: 0);

    private readonly Option<bool> _spectralStart = Declare.Flag(
        "--spectral-start", "Start a fixed number of states from the spectral projections.");

    private readonly Option<double?> _smoothing = TreeOptionGroup.Smoothing();
    private readonly TreeOptionGroup _treeOptions = new();

    protected override TrainerFeatures Features => TrainerFeatures.All;

    protected override bool NeedsTrees => true;

    protected override Command Define()
    {
        var command = new Command("latent-em", "A latent PCFG from trees, by EM with splitting and merging.");
        command.AddOptions(_grammars, _cycles, _states, _iterations, _spectralStart, _smoothing);
        _treeOptions.AddTo(command);
        return command;
    }

    protected override LatentSplitMergeTrainer.Options ReadOptions(ParseResult parsed)
    {
        var options = new LatentSplitMergeTrainer.Options
        {
            Grammars = parsed.GetValue(_grammars) ?? 1,
            Cycles = parsed.GetValue(_cycles),
            States = parsed.GetValue(_states),
            Iterations = parsed.GetValue(_iterations),
            SpectralStart = parsed.GetValue(_spectralStart),
            Smoothing = parsed.GetValue(_smoothing) ?? 1,
        };
        return _treeOptions.Apply(parsed, options);
    }

    protected override Fit CreateTrainer(GrammarTrainers trainers, LatentSplitMergeTrainer.Options options) =>
        trainers.LatentSplitMerge(options).Fit;
}
