using System.CommandLine;

namespace MLGrammar.Cli.Options;

/// <summary>The option that says how a treebank's leaves hold lemmas.</summary>
internal sealed class LemmasOption
{
    public Option<string?> Option { get; } = Declare.Choice(
        "--lemmas",
        "What parts each word of a treebank from a lemma, which is dropped. By default it is told from each file.",
        ["none", "space", "hyphen"]);

    public TextInput Apply(ParseResult parsed, TextInput input) =>
        parsed.GetValue(Option) is { } style
            ? input.WithLemmas(Enum.Parse<LemmaStyle>(style, ignoreCase: true))
            : input;
}
