using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;

namespace MLGrammar.Cli.Options;

/// <summary>Makes each kind of argument and option, so that all of a kind are checked and explained alike.</summary>
/// <remarks>An option that is not given has the value null, which leaves its default to whoever reads it.</remarks>
internal static class Declare
{
    public static Argument<string> Path(string name, string description)
    {
        var argument = new Argument<string>(name) { Description = description };

        // Otherwise a mistyped option is taken for a file, and the error blames what follows it.
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && LooksLikeOption(token.Value))
                result.AddError($"Unrecognized option '{token.Value}'.");
        });
        return argument;
    }

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description };

    public static Option<string?> Text(string name, string description, string helpName) =>
        new(name) { Description = description, HelpName = helpName };

    public static Option<string?> Choice(string name, string description, string[] choices) =>
        new Option<string?>(name) { Description = description }.AcceptOnlyFromAmong(choices);

    public static Option<int?> Integer(string name, string description, int min, int max = int.MaxValue) => new(name)
    {
        Description = description,
        HelpName = "N",
        CustomParser = result => ParseInteger(result, name, min, max),
    };

    /// <summary>A real number from zero to <paramref name="max"/>.</summary>
    public static Option<double?> Real(string name, string description, double max, string helpName = "X") => new(name)
    {
        Description = description,
        HelpName = helpName,
        CustomParser = result => ParseReal(result, name, max),
    };

    /// <summary>A part of a whole, from zero to <paramref name="max"/>.</summary>
    public static Option<double?> Share(string name, string description, double max) =>
        Real(name, description, max, helpName: "SHARE");

    /// <summary>A lone dash is standard input.</summary>
    private static bool LooksLikeOption(string token) => token.Length > 1 && token[0] == '-';

    private static int? ParseInteger(ArgumentResult result, string name, int min, int max)
    {
        string text = result.Tokens[0].Value;
        if (int.TryParse(text, out int value) && value >= min && value <= max)
            return value;

        result.AddError($"{name} takes a whole number{DescribeRange(min, max)}, not '{text}'.");
        return null;
    }

    private static string DescribeRange(int min, int max)
    {
        if (max < int.MaxValue)
            return $" from {min} to {max}";

        return min > int.MinValue ? $" of at least {min}" : "";
    }

    private static double? ParseReal(ArgumentResult result, string name, double max)
    {
        string text = result.Tokens[0].Value;
        if (double.TryParse(text, NumberStyles.Float, null, out double value) && value >= 0 && value <= max)
            return value;

        result.AddError($"{name} takes a number from 0 to {max}, not '{text}'.");
        return null;
    }
}
