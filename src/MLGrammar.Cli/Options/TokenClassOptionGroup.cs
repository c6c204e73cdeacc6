using System.CommandLine;

namespace MLGrammar.Cli.Options;

/// <summary>The options that say which tokens are learned as one word.</summary>
/// <param name="findsByDefault">Whether classes are found unless a flag says not to, or only if one says so.</param>
internal sealed class TokenClassOptionGroup(bool findsByDefault)
{
    private readonly Option<string[]> _classes = new("--token-class")
    {
        Description = "Learn all the tokens that match a regular expression as the word NAME. It can be repeated.",
        HelpName = "NAME=PATTERN",
    };

    private readonly Option<bool> _reverseDefault = findsByDefault
        ? Declare.Flag("--no-find-classes", "Do not mask the times, numbers, ids and addresses of raw log lines.")
        : Declare.Flag("--find-classes", "Mask the times, numbers, ids and addresses of raw log lines.");

    public void AddTo(Command command) => command.AddOptions(_classes, _reverseDefault);

    /// <summary>Null if neither option is given.</summary>
    public TokenClassOptions? Read(ParseResult parsed)
    {
        string[] classes = parsed.GetValue(_classes) ?? [];
        bool isReversed = parsed.GetValue(_reverseDefault);
        if (classes.Length == 0 && !isReversed)
            return null;

        return new TokenClassOptions { Classes = [.. classes.Select(Parse)], Find = findsByDefault != isReversed };
    }

    private static TokenClass Parse(string text)
    {
        if (text.Split('=', 2) is not [[_, ..] name, [_, ..] pattern] || name.Any(char.IsWhiteSpace))
            throw new ArgumentException($"--token-class takes NAME=PATTERN, with no space in NAME, not '{text}'");

        return new TokenClass(name, pattern);
    }
}
