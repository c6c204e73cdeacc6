using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train neural</c>, which runs <see cref="NeuralTrainer"/>.</summary>
internal sealed class NeuralCommand(Terminal terminal) : TrainerCommand<NeuralTrainer.Options>(terminal)
{
    private static readonly NeuralTrainer.Options Defaults = new();

    private readonly Option<int?> _nonterminals = Declare.Integer(
        "--nonterminals",
        "The number of symbols over phrases. By default, from 16 to 256, by the corpus's size.",
        min: 1,
        max: 1024);

    private readonly Option<int?> _preterminals = Declare.Integer(
        "--preterminals", "The number of symbols over words. By default, twice as many.", min: 1, max: 2048);

    private readonly Option<int?> _iterations = Declare.Integer(
        "--iterations", "Exactly this many passes. By default, about 10.", min: 1, max: 10_000);

    private readonly Option<int?> _guides = Declare.Integer(
        "--guides",
        "The number of small grammars that guide the first passes. By default, 8 for natural text.",
        min: 0,
        max: 32);

    private readonly Option<string?> _direction = Declare.Choice(
        "--direction",
        "The side to which phrases nest: left as in Japanese, or right as in English. By default, found from the text.",
        ["left", "right"]);

    private readonly Option<int?> _rare = Common.RareWords();

    protected override TrainerFeatures Features => TrainerFeatures.All;

    protected override Command Define()
    {
        var command = new Command(
            "neural", "A large PCFG from natural text, with probabilities computed from embeddings.");
        command.AddOptions(_nonterminals, _preterminals, _iterations, _guides, _direction, _rare);
        return command;
    }

    protected override NeuralTrainer.Options ReadOptions(ParseResult parsed) => new()
    {
        Nonterminals = parsed.GetValue(_nonterminals),
        Preterminals = parsed.GetValue(_preterminals),
        Iterations = parsed.GetValue(_iterations),
        Guides = parsed.GetValue(_guides),
        Direction = ReadDirection(parsed),
        RareWordThreshold = parsed.GetValue(_rare) ?? Defaults.RareWordThreshold,
    };

    protected override Fit CreateTrainer(GrammarTrainers trainers, NeuralTrainer.Options options) =>
        trainers.Neural(options).Fit;

    private BranchingDirection? ReadDirection(ParseResult parsed) => parsed.GetValue(_direction) switch
    {
        "left" => BranchingDirection.Left,
        "right" => BranchingDirection.Right,
        _ => null,
    };
}
