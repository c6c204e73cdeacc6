using MLGrammar.Learners.Anomalies;

namespace MLGrammar.Tests.Anomalies;

public class DetectorTests
{
    private static readonly Lazy<AnomalyDetector> FromFifty = new(() => Logs.Train(Logs.Interleaved(50, seed: 1)));

    [TestCase("1 2 3 2 77 3 2 3 9", "new event '77' at token 5")]
    [TestCase("1 2 3 2 3 2 9", "odd count: 3 of '2' but 2 of '3'")]
    [TestCase("1 9", "too short: length 2")]
    [TestCase("", "the row is empty")]
    public void FiftySessionsAreEnoughToSayWhy(string row, string reason)
    {
        Assert.That(FromFifty.Value.Detect(row).Reason, Does.Contain(reason));
        Assert.That(FromFifty.Value.FlaggedShare(Logs.Interleaved(500, seed: 2)), Is.LessThan(0.01));
    }

    [Test]
    public void AStrictOrderNamesWhatWasExpected()
    {
        AnomalyDetector detector = Logs.Train(Enumerable.Repeat("open read check close", 50));

        Assert.That(detector.Detect("open read check close").IsAnomaly, Is.False);
        Assert.That(
            detector.Detect("open check read close").Reason,
            Does.StartWith("found 'check' at token 2, expected 'read'"));
    }

    [Test]
    public void AOneOffEventInTrainingHidesNoNewEvent()
    {
        AnomalyDetector detector = Logs.Train([.. Logs.Interleaved(50, seed: 1), "1 2 3 2 55 3 2 3 9"]);

        Assert.That(detector.Detect("1 2 3 2 77 3 2 3 9").Reason, Does.StartWith("new event"));
        Assert.That(detector.Detect("1 2 3 2 3 2 9").IsAnomaly);
    }

    [TestCase(0.1)]
    [TestCase(0.04)]
    public void FreshRowsAreFlaggedWithinAFactorOfTwoOfTheRate(double rate)
    {
        // So many kinds of event that there is no grammar to look for, and few ties.
        var random = new Random(1);
        string Draw() => string.Join(' ', Enumerable.Range(0, random.Next(3, 9)).Select(_ => Event()));
        int Event() => (int)(50 * random.NextDouble() * random.NextDouble() * random.NextDouble()) + random.Next(20);
        string[] rows = [.. Enumerable.Range(0, 3_000).Select(_ => Draw())];

        AnomalyDetector detector = Logs.Train(rows[..1_000], new() { FalseAlarmRate = rate, FlagNewEvents = false });

        Assert.That(detector.FlaggedShare(rows[1_000..]), Is.InRange(rate / 2, rate * 2));
    }

    [Test]
    public void AWrongClosingOutscoresEveryNormalRow()
    {
        AnomalyDetector detector = Logs.Train(Logs.Nested(50, seed: 1));
        string[] normal = Logs.Nested(200, seed: 2);
        IEnumerable<string> odd = normal.Where(row => row.Contains("unlock")).Select(Spoil);

        Assert.That(odd.Min(Score), Is.GreaterThan(normal.Max(Score)));
        Assert.That(
            detector.Detect("start lock begin read unlock commit done").Reason,
            Does.StartWith("found 'unlock' at token 5, expected 'commit' to close 'begin' at token 3"));

        double Score(string row) => detector.Detect(row).Score;
        static string Spoil(string row) => string.Join("commit", row.Split("unlock", 2));
    }

    [Test]
    public void APcfgFindsNestingThatHasNoPairs()
    {
        Grammar blocks = Grammar.Parse("""
            Steps -> Step [0.7] | Step Steps [0.3]
            Step -> 'x' [0.3] | 'y' [0.3] | 'if' Steps 'end' [0.2] | 'for' Steps 'end' [0.2]
            """);

        AnomalyDetector detector = Logs.Train(Logs.Sample(blocks, 600, seed: 1, longest: 10));

        Assert.That(detector.Grammar, Is.Not.Null);
        Assert.That(detector.Detect("if for x end y end").IsAnomaly, Is.False);
        Assert.That(detector.Detect("if for x end y").Reason, Does.StartWith("found the end, expected"));
    }

    [Test]
    public void ARowOfAnyLengthIsJudged()
    {
        static string Deep(int opened, int closed) =>
            string.Join(' ', [.. Enumerable.Repeat("in", opened), "work", .. Enumerable.Repeat("out", closed)]);

        AnomalyDetector detector = Logs.Train(Enumerable.Range(1_000, 30).Select(depth => Deep(depth, depth)));

        Assert.That(detector.Detect(Deep(1_010, 1_010)).IsAnomaly, Is.False);
        Assert.That(detector.Detect(Deep(50_000, 49_999)).IsAnomaly);
    }

    [Test]
    public void RawLinesOfAnotherDayAreNormalButANewMessageIsNot()
    {
        AnomalyDetector detector = Logs.Train(Logs.Raw(300, seed: 1));

        Assert.That(detector.FlaggedShare(Logs.Raw(300, seed: 2, day: "Jul 2")), Is.LessThan(0.01));
        Assert.That(
            detector.Detect("Jul 2 10:00:07 sshd[5]: session 12 crashed").Reason,
            Is.EqualTo("new event 'crashed' at token 7"));
        Assert.That(detector.Detect("Jul 2 10:00:07 sshd[5]: session refused").IsAnomaly, "It has no new word.");
    }

    [Test]
    public void NumberedEventsStayBesideMaskedTimes()
    {
        int[] ids = [4624, 4634, 4672];
        IEnumerable<string> lines = Enumerable.Range(0, 90).Select(at => $"{1_700_000_000 + at} id {ids[at % 3]}");

        AnomalyDetector detector = Logs.Train(lines);

        Assert.That(detector.Events, Is.EquivalentTo(["<*>", "id", "4624", "4634", "4672"]));
        Assert.That(detector.Detect("1800000000 id 4625").Reason, Is.EqualTo("new event '4625' at token 3"));
    }

    [Test]
    public void ATailIsTheShareOfRowsThatMeasureAsMuch()
    {
        Tail tail = Tail.Fit([(0, 90), (1, 9), (3, 1)], minScale: 0.1);

        Assert.That(tail.Surprisal(1), Is.EqualTo(-Math.Log(0.1)).Within(1e-12));
        Assert.That(tail.Surprisal(3), Is.EqualTo(-Math.Log(0.01)).Within(1e-12));
        Assert.That(tail.Surprisal(3 + 1.2), Is.EqualTo(Math.Log(101) + 1).Within(1e-12), "The mean excess is 1.2.");
    }

    [TestCase("a b", "a b")]
    [TestCase("a", "b")]
    public void TwoRowsMakeADetector(string one, string other)
    {
        AnomalyDetector detector = Logs.Train([one, other]);

        Assert.That(detector.Detect(one).IsAnomaly, Is.False);
        Assert.That(detector.Detect("c c c").Score, Is.Positive.And.LessThan(1e3));
        Assert.Throws<UnsuitableDataException>(() => Logs.Train([one]));
    }
}
