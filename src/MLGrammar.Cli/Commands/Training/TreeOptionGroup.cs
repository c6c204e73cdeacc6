using System.CommandLine;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary>The options that the trainers which learn from labelled trees share.</summary>
internal sealed class TreeOptionGroup
{
    private readonly Option<int?> _horizontal = Declare.Integer(
        "--horizontal", "How many sisters a binarised rule remembers.", min: 0);

    private readonly Option<int?> _vertical = Declare.Integer(
        "--vertical", "How many ancestors a phrase remembers: 1 is parent annotation.", min: 0);

    private readonly Option<bool> _functionTags = Declare.Flag(
        "--function-tags", "Learn NP-SBJ and NP as different labels.");

    private readonly Option<bool> _tagsOnly = Declare.Flag(
        "--tags-only", "Learn a tagger from the trees' sequences of tags alone.");

    /// <summary>An option of the two latent trainers.</summary>
    public static Option<double?> Smoothing() => Declare.Real(
        "--smoothing", "A factor on the smoothing: 1 is the default, and 0 none.", max: 100, helpName: "FACTOR");

    public void AddTo(Command command) => command.AddOptions(_horizontal, _vertical, _functionTags, _tagsOnly);

    public TOptions Apply<TOptions>(ParseResult parsed, TOptions options)
        where TOptions : TreeLearnerOptions
    {
        return options with
        {
            Horizontal = parsed.GetValue(_horizontal),
            Vertical = parsed.GetValue(_vertical),
            KeepFunctionTags = parsed.GetValue(_functionTags),
            TagsOnly = parsed.GetValue(_tagsOnly) ? true : null,
        };
    }
}
