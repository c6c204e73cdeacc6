using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train treebank</c>, which runs <see cref="TreebankTrainer"/>.</summary>
internal sealed class TreebankCommand(Terminal terminal) : TrainerCommand<TreebankTrainer.Options>(terminal)
{
    private readonly TreeOptionGroup _treeOptions = new();

    protected override bool NeedsTrees => true;

    protected override Command Define()
    {
        var command = new Command("treebank", "A plain PCFG from trees, by relative frequency.");
        _treeOptions.AddTo(command);
        return command;
    }

    protected override TreebankTrainer.Options ReadOptions(ParseResult parsed) =>
        _treeOptions.Apply(parsed, new TreebankTrainer.Options());

    protected override Fit CreateTrainer(GrammarTrainers trainers, TreebankTrainer.Options options) =>
        trainers.Treebank(options).Fit;
}
