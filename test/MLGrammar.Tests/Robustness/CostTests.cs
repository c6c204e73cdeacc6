using MLGrammar.Tests.Cli;

namespace MLGrammar.Tests.Robustness;

/// <summary>Time and memory follow the job, and not its worst row or option.</summary>
public sealed class CostTests : ToolFixture
{
    private const string Usual = "a b\na\nb a\nb\na b\n";

    [Test]
    public void AnOutlierIsLeftOutWithAWarning([Values("em", "hankel", "neural")] string trainer)
    {
        TrainOnInput(Usual, trainer, "--iterations", "1").Succeeded();
        string expected = Command.Run("export", ModelPath).Output;

        Command run = TrainOnInput(Usual + Repeat(200), trainer, "--iterations", "1").Succeeded();

        Assert.That(run.Error, Does.Contain("warning: Left out 1 of").And.Contain("(--max-length) to 200"));
        Assert.That(Command.Run("export", ModelPath).Output, Is.EqualTo(expected));
    }

    [Test]
    public void ALengthLimitKeepsAnOutlier()
    {
        string[] options = ["--iterations", "1", "--restarts", "1", "--max-length", "60"];

        Command run = TrainOnInput(Usual + Repeat(60), "em", options).Succeeded();

        Assert.That(run.Error, Does.Contain("from 6 sentences").And.Not.Contain("warning"));
    }

    [TestCase(new[] { 5, 6, 7, 200 }, 7)]
    [TestCase(new[] { 5, 6, 7, 45 }, 500)]
    [TestCase(new[] { 5, 200 }, 500)]
    [TestCase(new[] { 10, 20, 40, 80, 160, 300 }, 500)]
    [TestCase(new[] { 5, 6, 7, 200, 210, 220 }, 500)]
    public void OnlyAFewSentencesPastAGapAreOutliers(int[] lengths, int expected) =>
        Assert.That(
            new InsideOutsideOptions().MaximumLengthFor(Corpus.FromSentences(lengths.Select(Repeat))),
            Is.EqualTo(expected));

    [Test]
    public void CominoLeavesOutAnOutlier() =>
        Assert.That(TrainOnInput(Usual + Repeat(200), "comino").Error, Does.Contain("warning: Left out 1 of"));

    [Test]
    public void AnEndlessUnaryChainIsLeftOut()
    {
        string chain = $"{string.Concat(Enumerable.Repeat("(S ", 9_990))}a{new string(')', 9_990)}";

        Command run = TrainOnFile(Files.Write("a.ptb", $"{chain}\n(S (A a) (B b))"), "latent-spectral").Succeeded();

        Assert.That(run.Error, Does.Contain("chain of more than 200").And.Contain("from 1 sentence"));
    }

    [Test]
    public void ATinyCorpusGetsNoMoreSymbolsThanItCanUse([Values("em", "neural")] string trainer)
    {
        Command run = TrainOnInput("a b c d e", trainer, "--nonterminals", "368", "--iterations", "1").Succeeded();

        Assert.That(run.Error, Does.Contain("cannot use 368 nonterminals").And.Contain("has 32 nonterminals"));
    }

    [TestCase("--preterminals")]
    [TestCase("--nonterminals")]
    public void TheOptionThatIsTooLargeIsNamed(string option) =>
        TrainOnInput("a b", "em", option, "100000").FailedWith($"mlgrammar: {option} must be");

    [Test]
    public void AShortSentenceMakesAParserDropALargeChart()
    {
        var parser = new Parser(Grammar.Parse("S -> S S [0.4] | 'a' [0.6]"));
        string[] longSentence = Repeat(120).Split(' ');
        double expected = parser.Read(longSentence).LogProbability;

        long whileKept = BytesToScoreAgain();
        Assert.That(parser.Read("a a").Probability, Is.EqualTo(0.4 * 0.6 * 0.6).Within(1e-12));
        long afterRelease = BytesToScoreAgain();

        Assert.That(afterRelease - whileKept, Is.GreaterThan(120 * 120 / 2 * sizeof(double)));

        long BytesToScoreAgain()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            double logProbability = parser.Read(longSentence).LogProbability;
            long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.That(logProbability, Is.EqualTo(expected));
            return bytes;
        }
    }

    private static string Repeat(int length) => string.Join(' ', Enumerable.Repeat("a", length));
}
