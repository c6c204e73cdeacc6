using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Learners.Anomalies;
using MLGrammar.Text;

namespace MLGrammar.Tests.Anomalies;

public class DetectorPipelineTests
{
    [Test]
    public void ASavedDetectorFeedsMLNetsEvaluator()
    {
        var ml = new MLContext(seed: 1);
        IDataView training = ml.Data.LoadFromEnumerable(Logs.Raw(90, seed: 1).Select(line => new Line(line, 0)));
        IDataView test = ml.Data.LoadFromEnumerable(
            Logs.Raw(20, seed: 2).Select(line => new Line(line, 0)).Append(new Line("kernel panic", 1)));
        var model = ml.Grammar().Trainers.AnomalyDetector().AppendCacheCheckpoint(ml).Fit(training);

        using var zip = new MemoryStream();
        ml.Model.Save(model, training.Schema, zip);
        IDataView scored = ml.Model.Load(zip, out _).Transform(test);

        Assert.That(ml.AnomalyDetection.Evaluate(scored).AreaUnderRocCurve, Is.EqualTo(1));
        Assert.That(scored.GetColumn<float>("Score"), Is.EqualTo(model.Transform(test).GetColumn<float>("Score")));
        Assert.That(scored.GetColumn<bool>("PredictedLabel"), Is.EqualTo(test.GetColumn<float>("Label").Select(IsOne)));
        Assert.That(scored.GetColumn<string>("Reason").Last(), Does.StartWith("new events 'kernel'"));

        static bool IsOne(float label) => label == 1;
    }

    [Test]
    public void AReleasedDetectorGivesTheSameAnswers()
    {
        string path = Path.Combine(AppContext.BaseDirectory, "Fixtures", "Detectors", "v2-detector.zip");
        string[][] answers = [.. File.ReadLines(Path.ChangeExtension(path, ".tsv")).Select(line => line.Split('\t'))];

        var model = (AnomalyDetectorTransformer)new MLContext().Model.Load(path, out _);

        Assert.That(answers, Is.Not.Empty);
        foreach (string[] answer in answers)
        {
            Detection found = model.Detector.Detect(answer[0]);
            Assert.That(found.IsAnomaly, Is.EqualTo(answer[1] == "1"));
            Assert.That(found.Score, Is.EqualTo(double.Parse(answer[2], CultureInfo.InvariantCulture)).Within(1e-3));
        }
    }

    [Test]
    public void ARowWithAnUnknownIndexIsRefused()
    {
        DetectorData data = Logs.Train(["a b", "a b"]).Data;
        using var bytes = new MemoryStream();
        DetectorCodec.Write(data with { Rows = [new Row([data.Words.Count], 1)] }, new BinaryWriter(bytes));
        bytes.Position = 0;

        Assert.Throws<InvalidDataException>(() => DetectorCodec.Read(new BinaryReader(bytes)));
    }

    [TestCase("2024-03-31T23:59:59.123+01:00", "<*>")]
    [TestCase("/10.251.30.6:50010", "/<*>")]
    [TestCase("blk_-7483426835701512490", "blk_<*>")]
    [TestCase("sshd(pam_unix)[19939]:", "sshd(pam_unix)[<*>]:")]
    [TestCase("[req-38101a0b-dead-447d-96ea-a692162415ae]", "[req-<*>]")]
    [TestCase("ab:cd:0e:ff:12:aa", "<*>")]
    [TestCase("node246", "node<*>")]
    [TestCase("facade", null)]
    public void AShapeHasItsValuesMasked(string token, string? shape)
    {
        Assert.That(TokenShape.Of(token)?.Text, Is.EqualTo(shape));
        Assert.That(shape is null || new TokenClass(shape, TokenShape.PatternOf(shape)).IsMatch(token));
    }

    [Test]
    public void AGrammarLearnsAndKeepsTokenClasses()
    {
        var ml = new MLContext(seed: 1);
        static string Text(int line) => $"12:00:{line:00} pid={line} #{new string('x', line)}";
        IDataView data = ml.Data.LoadFromEnumerable(Enumerable.Range(0, 60).Select(line => new Line(Text(line), 0)));
        var classes = new TokenClassOptions { Classes = [new TokenClass("<tag>", "#[a-z]*")] };

        GrammarTransformer model = ml.Grammar().Trainers
            .InsideOutside(new InsideOutsideTrainer.Options { Restarts = 3, TokenClasses = classes })
            .Fit(data);

        Assert.That(model.Grammar.Words, Is.EquivalentTo(["<*>", "pid=<*>", "<tag>"]));
        Assert.That(new Parser(model.Grammar).Read("23:59:01 pid=777 #new").Probability, Is.GreaterThan(0.9));
    }

    [Test]
    public void TypedEventsAreGroupedInTimeOrder()
    {
        var ml = new MLContext();
        var noon = new DateTime(2024, 3, 31, 12, 0, 0);
        Event[] events = [new(7, 30, noon.AddTicks(1)), new(8, 10, noon), new(7, 10, noon), new(7, 20, noon)];

        IDataView cases = ml.Data.GroupEvents(ml.Data.LoadFromEnumerable(events), "Job", "Id", "Time");

        Assert.That(cases.GetColumn<string>("Case"), Is.EqualTo(["7", "8"]));
        Assert.That(cases.GetColumn<string>("Text"), Is.EqualTo(["10 20 30", "10"]));
    }

    [TestCase("10", "9.5")]
    [TestCase("1700000000000000002", "1700000000000000001")]
    [TestCase("2024-01-01T10:00:00Z", "2024-01-01T11:00:00+02:00")]
    [TestCase("2024-01-01 10:00:00,2", "2024-01-01 10:00:00,1")]
    [TestCase("01/04/2024 9:00", "31/03/2024 9:00")]
    [TestCase("04/01/2024 9:00", "03/31/2024 9:00")]
    public void TimesAreComparedAsTimes(string later, string earlier)
    {
        var table = TextInput.FromString($"job;what;when\n1;pay bill;{later}\n1;order;{earlier}\n", "t.csv");

        Assert.That(EventTable.Read(table, "job", "what", "when").Single().Events, Is.EqualTo(["order", "pay bill"]));
    }

    [TestCase("01/02/2024", "02/01/2024", "day or the month first")]
    [TestCase("2024-01-01", "soon", "row 2 has 'soon'")]
    [TestCase("1", "", "row 2 has nothing in the column 'when'")]
    public void ADoubtfulTimeIsRefused(string first, string second, string message)
    {
        var table = TextInput.FromString($"job,what,when\n1,a,{first}\n1,b,{second}\n", "t.csv");

        Assert.That(() => EventTable.Read(table, "job", "what", "when"), Throws.Exception.Message.Contains(message));
    }

    private sealed record Line(string Text, float Label);

    private sealed record Event(long Job, int Id, DateTime Time);
}
