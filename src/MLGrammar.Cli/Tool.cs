using System.CommandLine;
using System.CommandLine.Help;
using MLGrammar.Cli.Commands;
using MLGrammar.Cli.Commands.Training;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli;

/// <summary>The command line, and the one place where a fault becomes a message and an exit code.</summary>
/// <remarks>
/// Each folder uses only those before it: IO, Models, Options and Reports, Commands, Commands/Training. A new command
/// is one file in Commands and one line in <see cref="CreateRoot"/>.
/// </remarks>
internal static class Tool
{
    /// <summary>EPIPE, which .NET gives as the HResult of a write to a pipe whose reader has gone.</summary>
    private const int BrokenPipeErrno = 32;

    public static int Run(string[] args, Terminal terminal)
    {
        Option<string?> encoding = Declare.Text(
            "--encoding", "The encoding of the files, such as windows-1252. By default, UTF-8.", helpName: "NAME");
        encoding.Recursive = true;

        // Without response files, an argument that starts with @ is an ordinary file name.
        var configuration = new ParserConfiguration { ResponseFileTokenReplacer = null };
        ParseResult parsed = CreateRoot(terminal, encoding).Parse(args is [] ? ["--help"] : args, configuration);
        if (parsed.Errors.Count > 0)
            return Fail(terminal, $"{DescribeUsageError(parsed)} See --help.", ExitCode.BadUsage);

        try
        {
            terminal.Encoding = parsed.GetValue(encoding);
            return Invoke(parsed, terminal);
        }
        catch (IOException error) when (error.HResult == BrokenPipeErrno)
        {
            return ExitCode.BrokenPipe;
        }
        catch (Exception error) when (IsCausedByInput(error))
        {
            return Fail(terminal, error.Message, ExitCode.BadInput);
        }
    }

    // A RootCommand would take its name from the assembly.
    private static Command CreateRoot(Terminal terminal, Option encoding) =>
        new("mlgrammar", "Learn grammars from sentences or trees, then parse and score with them.")
        {
            TrainCommand.Create(terminal),
            new ScoreCommand(terminal).Create(),
            new DetectCommand(terminal).Create(),
            new CheckCommand(terminal).Create(),
            new ParseCommand(terminal).Create(),
            new TokenizeCommand(terminal).Create(),
            new EvaluateCommand(terminal).Create(),
            new SampleCommand(terminal).Create(),
            new ExportCommand(terminal).Create(),
            new SurprisalCommand(terminal).Create(),
            new SpansCommand(terminal).Create(),
            new InspectCommand(terminal).Create(),
            new ReportCommand(terminal).Create(),
            new AnchorsCommand(terminal).Create(),
            encoding,
            new HelpOption(),
            new VersionOption(),
        };

    private static int Invoke(ParseResult parsed, Terminal terminal)
    {
        int code = parsed.Invoke(new InvocationConfiguration
        {
            EnableDefaultExceptionHandler = false,
            Output = terminal.Output,
            Error = terminal.Error,
        });
        terminal.Output.Flush();
        return code;
    }

    /// <summary>Any other exception is a bug, and keeps its stack trace.</summary>
    private static bool IsCausedByInput(Exception error) => error
        is FormatException
        or IOException
        or InvalidDataException
        or InsufficientExecutionStackException
        or UnauthorizedAccessException
        or ArgumentException
        or InvalidOperationException
        or NotSupportedException
        or OutOfMemoryException;

    private static string DescribeUsageError(ParseResult parsed)
    {
        IList<Command> subcommands = parsed.CommandResult.Command.Subcommands;
        if (subcommands.Count == 0)
            return parsed.Errors[0].Message;

        string choices = string.Join(", ", subcommands.Select(subcommand => subcommand.Name));
        string found = parsed.UnmatchedTokens.Count > 0 ? $", but found '{parsed.UnmatchedTokens[0]}'" : "";
        return $"Expected one of {choices}{found}.";
    }

    private static int Fail(Terminal terminal, string message, int code)
    {
        string oneLine = string.Join(' ', TextInput.Tokenize(message));
        terminal.IsSilent = false;
        terminal.Error.WriteLine($"mlgrammar: {oneLine}");
        return code;
    }
}
