using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;

namespace MLGrammar.Cli.Commands.Training;

/// <summary>The --basis option, which says what indexes the rows and columns of a grammar's Hankel matrix.</summary>
internal static class HankelBasisOption
{
    public static Option<HankelBasis?> Create() => new("--basis")
    {
        Description = "60x48 for that many frequent contexts and insides, 0.1 for that share of them, or one-word. "
            + "By default, chosen on held-out sentences.",
        HelpName = "BASIS",
        CustomParser = Parse,
    };

    private static HankelBasis? Parse(ArgumentResult result)
    {
        string text = result.Tokens[0].Value;
        if (text == "one-word")
            return HankelBasis.OneWord;

        HankelBasis? basis = ParseCounts(text) ?? ParseShare(text);
        if (basis is null)
        {
            result.AddError(
                $"--basis takes two numbers such as 60x48, a share above 0 and at most 1, or one-word, not '{text}'.");
        }

        return basis;
    }

    private static HankelBasis? ParseCounts(string text)
    {
        if (text.Split('x', 'X', '×') is not [var first, var second])
            return null;
        if (!int.TryParse(first, out int contexts) || !int.TryParse(second, out int insides))
            return null;

        return contexts >= 1 && insides >= 1 ? HankelBasis.Frequent(contexts, insides) : null;
    }

    private static HankelBasis? ParseShare(string text)
    {
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double share))
            return null;

        return share is > 0 and <= 1 ? HankelBasis.Factor(share) : null;
    }
}
