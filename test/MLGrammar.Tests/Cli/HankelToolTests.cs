using System.Globalization;

namespace MLGrammar.Tests.Cli;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class HankelToolTests : IDisposable
{
    private readonly Scratch _files = new();

    public void Dispose() => _files.Dispose();

    [Test]
    public void APAutomaCSampleTrainsAndIsScored()
    {
        string sample = _files.Write("1.pautomac.train", "4 2\n0\n2 0 1\n2 0 1\n1 1\n");
        Command.Run("train", "automaton", sample, "-o", _files["m.zip"], "--statistics", "prefixes").Succeeded();
        Assert.That(Probabilities(Command.Run("score", _files["m.zip"], sample)), Is.EqualTo(new[] { 0.25, 0.5, 0.5, 0.25 }).Within(1e-9));
        Assert.That(Command.Pipe("2 2\n0\n2 0 1", "parse", _files["m.zip"], "-", "--format", "pautomac").Succeeded().Lines, Is.EqualTo(new[] { "", "(Q 0 (Q 1))" }));
    }

    [TestCase("hankel-supervised", "--basis", "1")]
    [TestCase("hankel", "--basis", "20x20", "--refine", "fixed-rank", "--tolerance", "0", "--norm-bound", "2", "--longest", "3")]
    public void AFiniteLanguageIsLearned(string trainer, params string[] options)
    {
        string trees = _files.Write("a.ptb", "(S a b)\n(S a b)\n(S (X b a) b)\n(S b)");
        Assert.That(Command.Run(["train", trainer, trees, "-o", _files["m.zip"], .. options]).Succeeded().Error, Does.Contain("singular values"));
        Assert.That(Probabilities(Command.Run("score", _files["m.zip"], trees)), Is.EqualTo(new[] { 0.5, 0.5, 0.25, 0.25 }).Within(0.01));
        Command.Run("sample", _files["m.zip"]).FailedWith("negative weights");
    }

    [Test]
    public void MistakesAreNamed()
    {
        Command.Pipe("a b", "train", "hankel", "-", "-o", _files["m.zip"], "--basis", "0x3").FailedWith("--basis takes two numbers");
        Command.Pipe("a b", "train", "hankel-supervised", "-", "-o", _files["m.zip"]).FailedWith("standard input:1:");
        Command.Pipe("1 2\n2 0", "train", "automaton", "-", "-o", _files["m.zip"], "--format", "pautomac").FailedWith("standard input:2: the line gives the length 2");
    }

    private static IEnumerable<double> Probabilities(Command score) => score.Succeeded().Lines[1..].Select(line => double.Parse(line.Split('\t')[1], CultureInfo.InvariantCulture));
}
