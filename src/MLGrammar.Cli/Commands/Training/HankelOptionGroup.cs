using System.CommandLine;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary>The options that the trainers which factor a Hankel matrix share.</summary>
internal sealed class HankelOptionGroup
{
    private readonly Option<int?> _states = Declare.Integer(
        "--states", "The number of states. By default, chosen on held-out sentences.", min: 1, max: 200);

    private readonly Option<double?> _heldOut = Declare.Share(
        "--held-out", "The share of FILE on which choices are made. By default, 0.2.", max: 0.5);

    private readonly Option<int?> _rare = Common.RareWords();

    public HankelOptionGroup() => _states.Aliases.Add("--nonterminals");

    public void AddTo(Command command) => command.AddOptions(_states, _heldOut, _rare);

    public TOptions Apply<TOptions>(ParseResult parsed, TOptions options)
        where TOptions : HankelLearnerOptions
    {
        return options with
        {
            States = parsed.GetValue(_states),
            HeldOutFraction = parsed.GetValue(_heldOut) ?? options.HeldOutFraction,
            RareWordThreshold = parsed.GetValue(_rare) ?? options.RareWordThreshold,
        };
    }
}
