using System.CommandLine;

namespace MLGrammar.Cli;

/// <summary>The arguments and options that several commands share.</summary>
internal static class Arguments
{
    public const int UsualTop = 5;

    public static Argument<string> Model() => Path("MODEL", "A saved .zip, or grammar text.");

    public static Argument<string> Path(string name, string description)
    {
        var argument = new Argument<string>(name) { Description = description };

        // Otherwise a mistyped option is taken for a file, and the error blames what follows it.
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', _, ..] and var token }])
                result.AddError($"Unrecognized option '{token}'.");
        });
        return argument;
    }

    public static Option<int?> Seed() => Number("--seed", "The same seed gives the same result.", int.MinValue);

    public static Option<int?> Threads() => Number("--threads", "The most threads to use. By default, one for each core.", 1);

    public static Option<int?> MaximumLength() => Number("--max-length", $"The most tokens in a sentence. By default, {Limits.DefaultSentenceLength}.", 1, Limits.SentenceLength);

    public static Option<bool> Mpi() => new("--mpi") { Description = "Share the work among the processes that mpirun started. The first writes the result." };

    /// <summary>Null without the option.</summary>
    public static MpiCluster? Cluster(ParseResult parsed, Option<bool> mpi, params string?[] paths) => parsed.GetResult(mpi) is null || !parsed.GetValue(mpi) ? null
        : paths.Contains("-") ? throw new ArgumentException("--mpi needs files that every process can read, not standard input")
        : MpiCluster.World;

    public static Option<int?> Top() => Number("--top", $"How many rules and words to show for each symbol. By default, {UsualTop}.", 0);

    public static Option<int?> RareWords() => Number("--rare", "Words seen fewer times than this train the classes of unknown words. By default, 2.", 1);

    public static Option<int?> Number(string name, string description, int least, int most = int.MaxValue) => new(name)
    {
        Description = description,
        HelpName = "N",
        CustomParser = result =>
        {
            if (int.TryParse(result.Tokens[0].Value, out int value) && value >= least && value <= most)
                return value;
            string range = most < int.MaxValue ? $" from {least} to {most}" : least > int.MinValue ? $" of at least {least}" : "";
            result.AddError($"{name} takes a whole number{range}, not '{result.Tokens[0].Value}'.");
            return null;
        },
    };

    public static Option<double?> Share(string name, string description, double most) => new(name)
    {
        Description = description,
        HelpName = "SHARE",
        CustomParser = result =>
        {
            if (double.TryParse(result.Tokens[0].Value, System.Globalization.NumberStyles.Float, null, out double value) && value >= 0 && value <= most)
                return value;
            result.AddError($"{name} takes a number from 0 to {most}, not '{result.Tokens[0].Value}'.");
            return null;
        },
    };

    public static Option<string?> Choice(string name, string description, params string[] choices) =>
        new Option<string?>(name) { Description = description }.AcceptOnlyFromAmong(choices);
}
