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

    public static Process Start(string program, string[] arguments) => Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;

    public static Command Finish(Process process)
    {
        using (process)
        {
            Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
            if (!process.WaitForExit(TimeSpan.FromMinutes(2)))
                process.Kill(entireProcessTree: true);
            process.WaitForExit();
            return new(process.ExitCode, output.Result, error.Result);
        }
    }

    public static Command Pipe(string input, params string[] arguments)
    {
        using StringWriter output = new() { NewLine = "\n" }, error = new() { NewLine = "\n" };
        int code = Tool.Run(arguments, new Terminal(new MemoryStream(Encoding.UTF8.GetBytes(input)), output, error, isInteractive: false));
        return new(code, output.ToString(), error.ToString());
    }

    public Command Succeeded()
    {
        Assert.That(Code, Is.Zero, Error);
        return this;
    }

    public void FailedWith(string message)
    {
        Assert.That(Code, Is.Not.Zero);
        Assert.That(Error.TrimEnd(), Does.Contain(message).And.StartWith("mlgrammar: ").And.Not.Contain("\n"));
    }
}
