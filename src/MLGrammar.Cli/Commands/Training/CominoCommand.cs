using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train comino</c>, which runs <see cref="CominoTrainer"/>.</summary>
internal sealed class CominoCommand(Terminal terminal) : TrainerCommand<CominoTrainer.Options>(terminal)
{
    private static readonly CominoTrainer.Options Defaults = new();

    private readonly Option<string?> _algorithm = Declare.Choice(
        "--algorithm",
        "How classes are found: by MLGrammar's own search, which is the default, or by the paper's Algorithm 1.",
        ["search", "paper"]);

    private readonly Option<string?> _objective = Declare.Choice(
        "--objective",
        "What makes a class a nonterminal. By default, the fewest are chosen. treebank switches to Algorithm 1.",
        ["fewest", "mutual-information", "treebank"]);

    private readonly Option<double?> _workLimit = Declare.Real(
        "--work-limit", "The most work for the solver, in units of a few seconds. By default, 1.", max: 1_000_000);

    private readonly Option<int?> _budget = Declare.Integer(
        "--budget", "The seconds after which the search ends. By default, there is no limit.", min: 1);

    private readonly Option<bool> _normalForm = Declare.Flag(
        "--normal-form", "Keep the helper symbols of Chomsky normal form.");

    private readonly Option<int?> _minFrequency = Declare.Integer(
        "--min-frequency",
        "The paper's n: how often a class must occur to be compared. By default, chosen by description length. "
            + "This and the next five switch to Algorithm 1.",
        min: 1);

    private readonly Option<double?> _threshold = Declare.Real(
        "--threshold", "The paper's d: merge while two classes are closer than this.", max: 1_000_000);

    private readonly Option<int?> _startClasses = Declare.Integer(
        "--start-classes", "The paper's i: merge while the sentences lie in more classes than this.", min: 1);

    private readonly Option<int?> _contextWidth = Declare.Integer(
        "--context",
        "The paper's k: the words on each side that make a context. By default, chosen by description length.",
        min: 1);

    private readonly Option<string?> _distance = Declare.Choice(
        "--distance", "The distance between contexts. By default, l1.", ["l1", "chi-squared"]);

    private readonly Option<string?> _merging = Declare.Choice(
        "--merging", "Merge the closest pair in each round, or all under --threshold.", ["best-first", "threshold"]);

    protected override TrainerFeatures Features => TrainerFeatures.EarlyStop;

    protected override Command Define()
    {
        var command = new Command(
            "comino",
            "A small, readable PCFG from a small sample, by merging substrings that can stand for one another. "
                + "The default is MLGrammar's own search, not the paper's Algorithm 1.");
        command.AddOptions(_algorithm, _objective, _workLimit, _budget, _normalForm);
        command.AddOptions(_minFrequency, _threshold, _startClasses, _contextWidth, _distance, _merging);
        return command;
    }

    protected override CominoTrainer.Options ReadOptions(ParseResult parsed) => new()
    {
        Algorithm = ReadAlgorithm(parsed),
        Objective = ReadObjective(parsed),
        WorkLimit = parsed.GetValue(_workLimit) ?? Defaults.WorkLimit,
        Budget = parsed.GetValue(_budget) is { } seconds ? TimeSpan.FromSeconds(seconds) : null,
        InlineHelpers = !parsed.GetValue(_normalForm),
        MinimumFrequency = parsed.GetValue(_minFrequency),
        DistanceThreshold = parsed.GetValue(_threshold),
        StartClasses = parsed.GetValue(_startClasses),
        ContextWidth = parsed.GetValue(_contextWidth),
        Distance = ReadDistance(parsed),
        Merging = ReadMerging(parsed),
    };

    protected override Fit CreateTrainer(GrammarTrainers trainers, CominoTrainer.Options options) =>
        trainers.Comino(options).Fit;

    private CominoAlgorithm? ReadAlgorithm(ParseResult parsed) => parsed.GetValue(_algorithm) switch
    {
        "search" => CominoAlgorithm.Search,
        "paper" => CominoAlgorithm.Paper,
        _ => null,
    };

    private NonterminalObjective ReadObjective(ParseResult parsed) => parsed.GetValue(_objective) switch
    {
        "mutual-information" => NonterminalObjective.MutualInformation,
        "treebank" => NonterminalObjective.Treebank,
        _ => Defaults.Objective,
    };

    private ContextDistance? ReadDistance(ParseResult parsed) => parsed.GetValue(_distance) switch
    {
        "l1" => ContextDistance.L1,
        "chi-squared" => ContextDistance.ChiSquared,
        _ => null,
    };

    private MergeOrder? ReadMerging(ParseResult parsed) => parsed.GetValue(_merging) switch
    {
        "best-first" => MergeOrder.BestFirst,
        "threshold" => MergeOrder.Threshold,
        _ => null,
    };
}
