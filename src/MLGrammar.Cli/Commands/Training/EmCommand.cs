using System.CommandLine;
using System.CommandLine.Parsing;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train em</c>, which runs <see cref="InsideOutsideTrainer"/>.</summary>
internal sealed class EmCommand(Terminal terminal) : TrainerCommand<InsideOutsideTrainer.Options>(terminal)
{
    private static readonly InsideOutsideTrainer.Options Defaults = new();

    private readonly Option<int?> _nonterminals = Declare.Integer(
        "--nonterminals", "The number of symbols. By default, 10.", min: 1);

    private readonly Option<int?> _preterminals = Declare.Integer(
        "--preterminals", "The number of further symbols that only emit words. By default, none.", min: 0);

    private readonly Option<int?> _iterations = Declare.Integer(
        "--iterations", "Exactly this many passes. By default, until the likelihood stops rising.", min: 0);

    private readonly Option<string?> _init = Declare.Text(
        "--init", "Run plain EM from this model's weights.", helpName: "MODEL");

    private readonly Option<int?> _restarts = Declare.Integer(
        "--restarts", "The number of random starts. By default, from 1 to 20, by the corpus's size.", min: 1);

    private readonly Option<string?> _updates = Declare.Choice(
        "--updates", "Update once in each pass, or many times. By default, by the corpus's size.", ["batch", "online"]);

    private readonly Option<double?> _heldOut = Declare.Share(
        "--held-out", "The share of FILE that decides when to stop.", max: 0.5);

    private readonly Option<double?> _smoothing = Declare.Share(
        "--smoothing", "The share of word weights that is spread over all words.", max: 0.99);

    private readonly Option<int?> _rare = Common.RareWords();

    protected override TrainerFeatures Features => TrainerFeatures.All;

    protected override Command Define()
    {
        var command = new Command("em", "A PCFG from sentences, or partly bracketed ones, by inside-outside EM.");
        command.AddOptions(
            _nonterminals, _preterminals, _iterations, _init, _restarts, _updates, _heldOut, _smoothing, _rare);
        command.Validators.Add(RejectConflictsWithInit);
        return command;
    }

    protected override InsideOutsideTrainer.Options ReadOptions(ParseResult parsed) => new()
    {
        Nonterminals = parsed.GetValue(_nonterminals) ?? Defaults.Nonterminals,
        Preterminals = parsed.GetValue(_preterminals) ?? Defaults.Preterminals,
        RareWordThreshold = parsed.GetValue(_rare) ?? Defaults.RareWordThreshold,
        Iterations = parsed.GetValue(_iterations),
        Restarts = parsed.GetValue(_restarts),
        Online = parsed.GetValue(_updates) is { } updates ? updates == "online" : null,
        HeldOutFraction = parsed.GetValue(_heldOut),
        Smoothing = parsed.GetValue(_smoothing),
    };

    protected override Fit CreateTrainer(GrammarTrainers trainers, InsideOutsideTrainer.Options options) =>
        trainers.InsideOutside(options).Fit;

    protected override string? InitialModelPath(ParseResult parsed) => parsed.GetValue(_init);

    protected override InsideOutsideTrainer.Options StartFrom(InsideOutsideTrainer.Options options, Grammar initial) =>
        options with { InitialGrammar = initial };

    private void RejectConflictsWithInit(CommandResult result)
    {
        if (result.GetResult(_init) is null)
            return;

        Option[] decidedByInit = [_nonterminals, _preterminals, _rare];
        Option? conflict = Array.Find(decidedByInit, option => result.GetResult(option) is not null);
        if (conflict is not null)
            result.AddError($"{conflict.Name} does not go with --init, which brings its own symbols and words.");
    }
}
