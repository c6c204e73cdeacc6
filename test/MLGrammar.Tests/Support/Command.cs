using System.Text;
using MLGrammar.Cli;

namespace MLGrammar.Tests.Support;

/// <summary>One run of the tool, in this process.</summary>
internal sealed record Command(int Code, string Output, string Error)
{
    public string[] Lines => Output.Split('\n')[..^1];

    public static Command Run(params string[] arguments) => Pipe("", arguments);

    public static Command Pipe(string input, params string[] arguments)
    {
        using StringWriter output = new() { NewLine = "\n" }, error = new() { NewLine = "\n" };
        int code = Tool.Run(arguments, new Terminal(new MemoryStream(Encoding.UTF8.GetBytes(input)), output, error, IsInteractive: false));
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
