using System.CommandLine;

namespace MLGrammar.Cli.Options;

/// <summary>The arguments and options that several commands share.</summary>
internal static class Common
{
    public const int DefaultTop = 5;

    public static Argument<string> Model() => Declare.Path("MODEL", "A saved .zip, or grammar text.");

    public static Option<int?> Seed() =>
        Declare.Integer("--seed", "The same seed gives the same result.", min: int.MinValue);

    public static Option<int?> Threads() =>
        Declare.Integer("--threads", "The most threads to use. By default, one for each core.", min: 1);

    public static Option<int?> MaxLength() => Declare.Integer(
        "--max-length",
        $"The most tokens in a sentence. By default, {Limits.DefaultSentenceLength}, "
            + $"and at most {Limits.SentenceLength}; for automata and n-gram models, {Limits.SequenceLength}.",
        min: 1,
        max: Limits.SequenceLength);

    public static Option<int?> Top() => Declare.Integer(
        "--top", $"How many rules and words to show for each symbol. By default, {DefaultTop}.", min: 0);

    public static Option<int?> RareWords() => Declare.Integer(
        "--rare", "Words seen fewer times than this train the classes of unknown words. By default, 2.", min: 1);
}
