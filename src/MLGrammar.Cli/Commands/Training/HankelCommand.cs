using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary><c>mlgrammar train hankel</c>, which runs <see cref="HankelTrainer"/>.</summary>
internal sealed class HankelCommand(Terminal terminal) : TrainerCommand<HankelTrainer.Options>(terminal)
{
    private readonly Option<HankelBasis?> _basis = HankelBasisOption.Create();

    private readonly Option<string?> _refine = Declare.Choice(
        "--refine", "The last stage after the convex program. By default, em.", ["none", "fixed-rank", "em"]);

    private readonly Option<int?> _longest = Declare.Integer(
        "--longest",
        "The most tokens in a sentence that the program observes. By default, set by its size.",
        min: 1,
        max: 24);

    private readonly Option<int?> _iterations = Declare.Integer(
        "--iterations",
        "Exactly this many steps of each solver. By default, until it converges or is over budget.",
        min: 1);

    private readonly Option<double?> _tolerance = Declare.Real(
        "--tolerance", "The distance by which the observed probabilities may be missed. By default, 0.", max: 0.99);

    private readonly Option<double?> _normBound = Declare.Real(
        "--norm-bound", "The greatest singular value of the scaled matrix. By default, 1.", max: 1000);

    private readonly HankelOptionGroup _hankelOptions = new();

    protected override Command Define()
    {
        var command = new Command(
            "hankel", "A weighted grammar from sentences, by completing a Hankel matrix of low rank.");
        command.AddOptions(_basis, _refine, _longest, _iterations, _tolerance, _normBound);
        _hankelOptions.AddTo(command);
        return command;
    }

    protected override HankelTrainer.Options ReadOptions(ParseResult parsed)
    {
        var options = new HankelTrainer.Options
        {
            Basis = parsed.GetValue(_basis),
            Refinement = ReadRefinement(parsed),
            LongestString = parsed.GetValue(_longest),
            Iterations = parsed.GetValue(_iterations),
            Tolerance = parsed.GetValue(_tolerance) ?? 0,
            NormBound = parsed.GetValue(_normBound) ?? 1,
        };
        return _hankelOptions.Apply(parsed, options);
    }

    protected override Fit CreateTrainer(GrammarTrainers trainers, HankelTrainer.Options options) =>
        trainers.Hankel(options).Fit;

    private HankelRefinement ReadRefinement(ParseResult parsed) => parsed.GetValue(_refine) switch
    {
        "none" => HankelRefinement.None,
        "fixed-rank" => HankelRefinement.FixedRank,
        _ => HankelRefinement.Em,
    };
}
