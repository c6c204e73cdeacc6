using System.Globalization;

namespace MLGrammar.Tests.Cli;

public sealed class HankelToolTests : ToolFixture
{
    [Test]
    public void APAutomaCSampleTrainsAndIsScored()
    {
        // Four strings over two symbols, each after its length: the empty one, "0 1" twice, and "1".
        string sample = Files.Write("1.pautomac.train", "4 2\n0\n2 0 1\n2 0 1\n1 1\n");

        TrainOnFile(sample, "automaton", "--statistics", "prefixes").Succeeded();
        Command parse = Command.Pipe("2 2\n0\n2 0 1", "parse", ModelPath, "-", "--format", "pautomac").Succeeded();

        Assert.That(Probabilities(sample), Is.EqualTo(new[] { 0.25, 0.5, 0.5, 0.25 }).Within(1e-9));
        Assert.That(parse.Lines, Is.EqualTo(new[] { "", "(Q 0 (Q 1))" }));
    }

    [TestCase("hankel-supervised", "--basis 1")]
    [TestCase("hankel", "--basis 20x20 --refine fixed-rank --tolerance 0 --norm-bound 2 --longest 3")]
    public void AFiniteLanguageIsLearned(string trainer, string options)
    {
        string trees = Files.Write("a.ptb", "(S a b)\n(S a b)\n(S (X b a) b)\n(S b)");

        Command training = TrainOnFile(trees, trainer, options.Split(' ')).Succeeded();

        Assert.That(training.Error, Does.Contain("singular values"));
        Assert.That(Probabilities(trees), Is.EqualTo(new[] { 0.5, 0.5, 0.25, 0.25 }).Within(0.01));
        Command.Run("sample", ModelPath).FailedWith("negative weights");
    }

    [Test]
    public void MistakesAreNamed()
    {
        TrainOnInput("a b", "hankel", "--basis", "0x3").FailedWith("--basis takes two numbers");
        TrainOnInput("a b", "hankel-supervised").FailedWith("standard input:1:");
        TrainOnInput("1 2\n2 0", "automaton", "--format", "pautomac")
            .FailedWith("standard input:2: the line gives the length 2");
    }

    private double[] Probabilities(string file)
    {
        string[] rows = Command.Run("score", ModelPath, file).Succeeded().Lines[1..];
        return [.. rows.Select(row => double.Parse(row.Split('\t')[1], CultureInfo.InvariantCulture))];
    }
}
