using System.CommandLine;

namespace MLGrammar.Cli.Options;

internal static class CommandExtensions
{
    /// <summary>Adds options in the order in which the help lists them.</summary>
    public static void AddOptions(this Command command, params Option[] options)
    {
        foreach (Option option in options)
            command.Add(option);
    }
}
