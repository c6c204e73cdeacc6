using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar sample</c>: random sentences or trees of a grammar.</summary>
internal sealed class SampleCommand(Terminal terminal)
{
    private const int DefaultCount = 10;

    private readonly Argument<string> _model = Common.Model();
    private readonly Option<int?> _seed = Common.Seed();
    private readonly Option<bool> _trees = Declare.Flag("--trees", "Write trees rather than sentences.");

    private readonly Option<int?> _count = Declare.Integer(
        "-n", $"How many to draw. By default, {DefaultCount}.", min: 0);

    public Command Create()
    {
        var command = new Command("sample", "Draw random sentences from a grammar.") { _model, _count, _seed, _trees };
        command.SetAction(Run);
        return command;
    }

    private void Run(ParseResult parsed)
    {
        LoadedModel model = LoadedModel.Load(new MLContext(), terminal, parsed.GetRequiredValue(_model));
        int seed = parsed.GetValue(_seed) ?? Random.Shared.Next();
        IEnumerable<Tree> samples = model.NameInErrors(() => model.Grammar.Sample(seed));
        if (!model.Grammar.IsTight)
            WarnNotTight(model);

        bool writesTrees = parsed.GetValue(_trees);
        string separator = model.Tokenization == Tokenization.Characters ? "" : " ";
        foreach (Tree tree in samples.Take(parsed.GetValue(_count) ?? DefaultCount))
            terminal.Output.WriteLine(writesTrees ? tree.ToString() : string.Join(separator, tree.Words()));
    }

    private void WarnNotTight(LoadedModel model)
    {
        double totalWeight = model.Grammar.PartitionFunction(model.Grammar.Start);
        terminal.Error.WriteLine(
            $"warning: {model.Name} is not tight: its finite trees weigh {totalWeight:G7} in all, not 1. "
            + "They are drawn in proportion to their weights.");
    }
}
