using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train anchored</c>, which runs <see cref="AnchoredTrainer"/>.</summary>
internal sealed class AnchoredCommand(Terminal terminal) : TrainerCommand<AnchoredTrainer.Options>(terminal)
{
    private readonly Option<int?> _nonterminals = Declare.Integer(
        "--nonterminals",
        "The number of symbols, the start among them. By default, found from the data.",
        min: 2,
        max: 200);

    private readonly Option<string?> _estimator = Declare.Choice(
        "--estimator",
        "From clusters of neighbours, by default, or from whole sentences that repeat.",
        ["practical", "plug-in"]);

    private readonly Option<string?> _stage = Declare.Choice(
        "--stage",
        "Stop with the estimate, after one EM pass, or, by default, when EM has converged.",
        ["A", "B", "C"]);

    private readonly Option<int?> _iterations = Declare.Integer(
        "--iterations", "Exactly this many plain EM passes after stage B.", min: 0);

    private readonly Option<int?> _anchorCount = Declare.Integer(
        "--anchor-count", "How often a word must be seen to be an anchor. By default, by the corpus's size.", min: 1);

    private readonly Option<int?> _clusters = Declare.Integer(
        "--clusters", "The number of word clusters. By default, 20 or more.", min: 2, max: 400);

    protected override TrainerFeatures Features => TrainerFeatures.All;

    protected override Command Define()
    {
        var command = new Command(
            "anchored", "The true PCFG from many sentences, if each symbol has a word of its own.");
        command.AddOptions(_nonterminals, _estimator, _stage, _iterations, _anchorCount, _clusters);
        return command;
    }

    protected override AnchoredTrainer.Options ReadOptions(ParseResult parsed) => new()
    {
        Nonterminals = parsed.GetValue(_nonterminals),
        Estimator = parsed.GetValue(_estimator) == "plug-in" ? AnchorEstimator.PlugIn : AnchorEstimator.Practical,
        Stage = Enum.Parse<AnchoredStage>(parsed.GetValue(_stage) ?? "C"),
        Iterations = parsed.GetValue(_iterations),
        AnchorCount = parsed.GetValue(_anchorCount),
        Clusters = parsed.GetValue(_clusters),
    };

    protected override Fit CreateTrainer(GrammarTrainers trainers, AnchoredTrainer.Options options) =>
        trainers.Anchored(options).Fit;
}
