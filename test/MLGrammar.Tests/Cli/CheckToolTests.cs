using Microsoft.ML;

namespace MLGrammar.Tests.Cli;

public class CheckToolTests
{
    [TestCase("[1,\n [2, 3]]\n", "Ok\t\t\t", 0)]
    [TestCase("[1,\n [2 3]]\n", "NoParse\t2\t5\tunexpected '3'", 1)]
    [TestCase("[1, ?]", "UnknownWord\t1\t5\tunexpected '?'", 1)]
    [TestCase("[1,\n 2", "NoParse\t2\t3\tunexpected end", 1)]
    public void AFileGetsThePlaceOfItsFirstError(string text, string verdict, int exitCode)
    {
        using var files = new Scratch();
        var context = new MLContext();
        context.Model.Save(context.Grammar().CreateTransformer(FormatGrammars.Lists), null, files["lists.zip"]);

        var command = Command.Pipe(text, "check", files["lists.zip"], "-");

        Assert.That(command.Lines[1], Is.EqualTo($"standard input\t{verdict}"));
        Assert.That(command.Code, Is.EqualTo(exitCode));
    }
}
