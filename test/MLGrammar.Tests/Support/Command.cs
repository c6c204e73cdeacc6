using System.Diagnostics;
using System.Text;
using MLGrammar.Cli;

namespace MLGrammar.Tests.Support;

/// <summary>One run of the tool, by default in this process.</summary>
internal sealed record Command(int Code, string Output, string Error)
{
    public static string Assembly => Path.Combine(AppContext.BaseDirectory, "MLGrammar.Cli.dll");

    public string[] Lines => Output.Split('\n')[..^1];

    public static Command Run(params string[] arguments) => Pipe("", arguments);

    /// <summary>Runs the tool in a process of its own.</summary>
    public static Command Spawn(params string[] arguments) => Finish(Start("dotnet", [Assembly, .. arguments]));

    public static Process Start(string program, string[] arguments)
    {
        var info = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        return Process.Start(info)!;
    }

    /// <summary>Waits for a process and collects what it wrote. One that hangs is killed.</summary>
    public static Command Finish(Process process)
    {
        using (process)
        {
            // Both streams are read at once, or a full pipe would block the process.
            Task<string> output = process.StandardOutput.ReadToEndAsync();
            Task<string> error = process.StandardError.ReadToEndAsync();

            if (!process.WaitForExit(TimeSpan.FromMinutes(2)))
                process.Kill(entireProcessTree: true);
            process.WaitForExit();
            return new Command(process.ExitCode, output.Result, error.Result);
        }
    }

    /// <summary>Runs the tool with some text as its standard input.</summary>
    public static Command Pipe(string input, params string[] arguments)
    {
        using var output = new StringWriter { NewLine = "\n" };
        using var error = new StringWriter { NewLine = "\n" };
        var inputBytes = new MemoryStream(Encoding.UTF8.GetBytes(input));

        int code = Tool.Run(arguments, new Terminal(inputBytes, output, error, isInteractive: false));
        return new Command(code, output.ToString(), error.ToString());
    }

    public Command Succeeded()
    {
        Assert.That(Code, Is.Zero, Error);
        return this;
    }

    /// <summary>Asserts that the tool failed with a single line that holds the message.</summary>
    public void FailedWith(string message)
    {
        Assert.That(Code, Is.Not.Zero);
        Assert.That(Error.TrimEnd(), Does.Contain(message).And.StartWith("mlgrammar: ").And.Not.Contain("\n"));
    }
}
