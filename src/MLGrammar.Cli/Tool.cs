using System.CommandLine;
using System.CommandLine.Help;
using MLGrammar.Cli.Commands;

namespace MLGrammar.Cli;

/// <summary>The command line, and the one place where a fault becomes a message and an exit code.</summary>
internal static class Tool
{
    private const int BadInput = 1, BadUsage = 2, BrokenPipeError = 32, BrokenPipe = 141;

    public static int Run(string[] args, Terminal terminal)
    {
        var encoding = new Option<string?>("--encoding") { Description = "The encoding of the files, such as windows-1252. By default, UTF-8.", HelpName = "NAME", Recursive = true };

        // A RootCommand would take its name from the assembly.
        var root = new Command("mlgrammar", "Learn grammars from sentences or trees, then parse and score with them.")
        {
            TrainCommand.Create(terminal),
            ApplyCommands.Score(terminal),
            ApplyCommands.Parse(terminal),
            EvaluateCommand.Create(terminal),
            GrammarCommands.Sample(terminal),
            GrammarCommands.Export(terminal),
            ExplainCommands.Surprisal(terminal),
            ExplainCommands.Spans(terminal),
            InspectCommand.Create(terminal),
            ReportCommand.Create(terminal),
            AnchorCommands.Report(terminal),
            encoding,
            new HelpOption(),
            new VersionOption(),
        };
        ParseResult parsed = root.Parse(args is [] ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
            return Fail(terminal, $"{Describe(parsed)} See --help.", BadUsage);
        try
        {
            terminal.Encoding = parsed.GetValue(encoding);
            int code = parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false, Output = terminal.Output, Error = terminal.Error });
            terminal.Output.Flush();
            return code;
        }
        catch (IOException error) when (error.HResult == BrokenPipeError)
        {
            return BrokenPipe;
        }
        catch (Exception error) when (error is FormatException or IOException or UnauthorizedAccessException or ArgumentException or InvalidOperationException or NotSupportedException or OutOfMemoryException)
        {
            return Fail(terminal, error.Message, BadInput);
        }
    }

    private static string Describe(ParseResult parsed) => parsed.CommandResult.Command.Subcommands is [_, ..] choices
        ? $"Expected one of {string.Join(", ", choices.Select(choice => choice.Name))}{string.Concat(parsed.UnmatchedTokens.Take(1).Select(token => $", but found '{token}'"))}."
        : parsed.Errors[0].Message;

    private static int Fail(Terminal terminal, string message, int code)
    {
        terminal.IsSilent = false;
        terminal.Error.WriteLine($"mlgrammar: {string.Join(' ', TextInput.Tokenize(message))}");
        return code;
    }
}
