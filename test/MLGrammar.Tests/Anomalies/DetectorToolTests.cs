using MLGrammar.Tests.Cli;

namespace MLGrammar.Tests.Anomalies;

public class DetectorToolTests : ToolFixture
{
    private static string Table => "job,event,at\n"
        + string.Concat(Enumerable.Range(0, 50).Select(job => $"{job},ship,3\n{job},take order,1\n{job},pay,2\n"));

    [Test]
    public void EachLineGetsARow()
    {
        TrainOnInput(string.Join('\n', Logs.Interleaved(50, seed: 1)), "detector").Succeeded();

        Command detect = Command.Pipe("1 2 3 2 3 2 3 9\n\n=1\n", "detect", ModelPath, "-").Succeeded();

        Assert.That(detect.Lines[0], Is.EqualTo("anomaly\tscore\treason"));
        Assert.That(detect.Lines[1..].Select(line => line[0]), Is.EqualTo("011"));
        Assert.That(detect.Lines[3], Does.EndWith("\tnew event '=1' at token 1"));
        Command.Pipe("1", "score", ModelPath, "-").FailedWith("use it with detect");
    }

    [Test]
    public void ATableIsGroupedByCase()
    {
        string[] grouping = ["--case", "job", "--time", "at"];
        TrainOnInput(Table, "detector", grouping).Succeeded();
        string test = Files.Write("t.csv", Table + "late,pay,3\nlate,ship,2\nlate,take order,1\n");

        Command detect = Command.Run(["detect", ModelPath, test, .. grouping]).Succeeded();

        Assert.That(detect.Lines[1], Does.StartWith("0\t").And.EndWith("\t0"));
        Assert.That(detect.Lines[^1], Does.Contain("found 'ship' at token 2, expected 'pay'").And.EndWith("\tlate"));
    }

    [TestCase("detector")]
    [TestCase("ngram")]
    public void UngroupedEventsAreWarnedOf(string trainer)
    {
        Command training = TrainOnInput(Table.Replace("take ", ""), trainer, "--column", "event").Succeeded();

        Assert.That(training.Error, Does.Contain("warning: Every row has one token").And.Contain("--case"));
    }

    [Test]
    public void TheUsersClassesAreSaved()
    {
        TrainOnInput("hi @ann\nhi @bob\n", "detector", "--token-class", "<user>=@[a-z]+").Succeeded();

        Command detect = Command.Pipe("hi @eve\nhi eve\n", "detect", ModelPath, "-").Succeeded();

        Assert.That(detect.Lines[1..].Select(line => line[0]), Is.EqualTo("01"));
    }

    [TestCase("--false-alarms", "0", "above 0")]
    [TestCase("--token-class", "x", "NAME=PATTERN")]
    [TestCase("--token-class", "x=(", "unusable")]
    [TestCase("--time", "at", "needs --case")]
    public void ABadOptionIsNamed(string option, string value, string message) =>
        TrainOnInput("a b\na b\n", "detector", option, value).FailedWith(message);
}
