using System.Reflection;
using Microsoft.ML;
using Microsoft.ML.Data;
using static Microsoft.ML.SchemaShape.Column;

namespace MLGrammar.Tests.Pipelines;

/// <summary>What every trainer must do.</summary>
[TestFixtureSource(nameof(Names))]
public class TrainerTests(string name)
{
    private static readonly Grammar Target = Grammar.Parse("""
        S -> A B [0.6] | A S B [0.4]
        A -> 'a' [0.7] | 'c' [0.3]
        B -> 'b' [1]
        """);

    private static readonly string[] Trees = [.. Target.Sample(1).Take(60).Select(tree => tree.ToString())];

    private readonly MLContext _ml = new(seed: 1);

    private static IEnumerable<string> Names => TrainerCases.ByName.Keys;

    private IDataView Data => Load(Trees.Select(tree => new Row(tree)));

    [Test]
    public void ThePromisedSchemaIsTheOneDelivered()
    {
        IEstimator<GrammarTransformer> trainer = Trainer();
        var input = new SchemaShape(
            [TextColumn("Tokens", VectorKind.VariableVector), TextColumn("Tree", VectorKind.Scalar)]);

        SchemaShape promised = trainer.GetOutputSchema(input);
        DataViewSchema delivered = trainer.Fit(Data).Transform(Data).Schema;

        string[] outputs = ["LogProbability", "Probability", "Score", "Parse", "Status", "Features", "Tags"];
        string[] expectedNames = ["Tokens", "Tree", .. outputs, "UnknownWords"];
        Assert.That(promised.Select(column => column.Name), Is.EqualTo(expectedNames));
        foreach (SchemaShape.Column column in promised)
            AssertKept(column, delivered[column.Name]);
    }

    [TestCase("Words", "Tree", null, "no tokens column 'Words'")]
    [TestCase("Weight", "Tree", null, "'Weight' must be a vector of text")]
    [TestCase("Tokens", "Gold", null, "no tree column 'Gold'")]
    [TestCase("Tokens", "Tree", "Tree", "'Tree' must be a float")]
    public void AWrongColumnFailsBeforeAnyRowIsRead(string tokens, string tree, string? weight, string message)
    {
        var columns = new GrammarColumns { Tokens = tokens, Tree = tree, Weight = weight };
        IDataView unreadable = Load(Trees.Select<string, Row>(_ => throw new InvalidOperationException("Was read.")));
        var afterAnotherStep = _ml.Transforms.NormalizeMinMax("Scaled", "Weight").Append(Trainer(columns));

        Assert.That(
            () => Trainer(columns).Fit(unreadable),
            Throws.InstanceOf<ArgumentException>().With.Message.Contains(message));
        Assert.That(
            () => afterAnotherStep.Fit(unreadable),
            Throws.InstanceOf<ArgumentException>().With.Message.Contains(message));
    }

    [Test]
    public void DataWithoutRowsIsRefused() => Assert.That(
        () => Trainer().Fit(Load([])),
        Throws.InstanceOf<ArgumentException>().With.Message.Contains("no sentences"));

    [Test]
    public void ARowWithABadTreeIsNamed()
    {
        // The column gets a name of its own, so that even a trainer with no use for trees reads it.
        IDataView rows = Load([new Row(Trees[0]), new Row(Trees[0]) { Tree = "(S a" }]);
        IDataView data = _ml.Transforms.CopyColumns("Gold", "Tree").Fit(rows).Transform(rows);

        Assert.That(
            () => Trainer(new GrammarColumns { Tree = "Gold" }).Fit(data),
            Throws.TypeOf<InputFormatException>().With.Message.StartsWith("training data, row 2: the tree"));
    }

    [Test]
    public void ARowWithABadWeightIsNamed()
    {
        IDataView data = Load([new Row(Trees[0], Weight: -1)]);

        Assert.That(
            () => Trainer(new GrammarColumns { Weight = "Weight" }).Fit(data),
            Throws.TypeOf<InputFormatException>().With.Message.Contains("row 1: A weight"));
    }

    [Test]
    public void ALoadersErrorComesThroughAPipeline()
    {
        IDataView malformed = _ml.Data.LoadTreebank(TextInput.FromString("(S a)\n(S b))", "bad.ptb"));
        var pipeline = _ml.Transforms.Text.TokenizeIntoWords("Tokens", "Text").Append(Trainer());

        Assert.That(
            () => pipeline.Fit(malformed),
            Throws.TypeOf<InputFormatException>().With.Message.StartsWith("bad.ptb:2:"));
    }

    [Test]
    public void TheLengthLimitCarriesOverToTheModel()
    {
        GrammarTransformer model = Trainer(new TrainerSettings { MaximumLength = 3 }).Fit(Data);

        Output[] rows = _ml.Outputs(model, _ml.Sentences("a a b b", "a b"));

        Assert.That(rows.Select(row => row.Status), Is.EqualTo(new[] { "TooLong", "Ok" }));
    }

    [Test]
    public void OneRowIsEnough()
    {
        IDataView oneRow = Load([new Row(Trees[0])]);

        GrammarTransformer model = Trainer().Fit(oneRow);

        Assert.That(_ml.Outputs(model, oneRow).Single().Status, Is.EqualTo("Ok"));
    }

    [Test]
    public void AWeightCountsLikeRepeatedRows()
    {
        IDataView weightedRows = Load(Trees.Select((tree, index) => new Row(tree, Weight: index % 3)));
        IDataView repeatedRows = Load(Trees.SelectMany((tree, index) => Enumerable.Repeat(new Row(tree), index % 3)));

        string[] weighted = _ml.Printed(Trainer(new GrammarColumns { Weight = "Weight" }).Fit(weightedRows), Data);
        string[] repeated = _ml.Printed(Trainer().Fit(repeatedRows), Data);
        string[] unweighted = _ml.Printed(Trainer().Fit(Data), Data);

        Assert.That(weighted, Is.EqualTo(repeated).And.Not.EqualTo(unweighted));
    }

    [Test]
    public void KeysAndThreadsChangeNothing()
    {
        IEstimator<GrammarTransformer> oneThread = Trainer(new TrainerSettings { Threads = 1 });
        IEstimator<GrammarTransformer> threeThreads = Trainer(new TrainerSettings { Threads = 3 });

        ITransformer onText = oneThread.Fit(Data);
        ITransformer onKeys = _ml.Transforms.Conversion.MapValueToKey("Tokens").Append(threeThreads).Fit(Data);

        Assert.That(_ml.Printed(onKeys, Data), Is.EqualTo(_ml.Printed(onText, Data)));
    }

    [Test]
    public void TwoGrammarsFitInOnePipelineAndSurviveSaving()
    {
        GrammarColumns prefixed = new GrammarColumns().WithOutputPrefix("Other");
        TransformerChain<GrammarTransformer> model = Trainer(prefixed).Append(Trainer()).Fit(Data);
        using var stream = new MemoryStream();

        _ml.Model.Save(model, Data.Schema, stream);
        var loaded = (TransformerChain<ITransformer>)new MLContext().Model.Load(stream, out _);

        IEnumerable<double> expectedLogs = _ml.Outputs(model, Data).Select(row => row.LogProbability);
        TrainingSummary loadedSummary = ((GrammarTransformer)loaded.LastTransformer).Summary!;
        Assert.That(_ml.Printed(loaded, Data), Is.EqualTo(_ml.Printed(model, Data)));
        Assert.That(loaded.Transform(Data).GetColumn<double>("OtherLogProbability"), Is.EqualTo(expectedLogs));
        Assert.That(loadedSummary, Is.EqualTo(model.LastTransformer.Summary!).UsingPropertiesComparer());
    }

    [Test]
    public void AFreshProcessAndManyThreadsGiveTheSameAnswers()
    {
        using var files = new Scratch();
        string[] sentences = ["a b", "c a b b", "b a", "", "a z"];
        GrammarTransformer model = Trainer().Fit(Data);
        Output[] expected = _ml.Outputs(model, _ml.Sentences(sentences));
        _ml.Model.Save(model, Data.Schema, files["m.zip"]);
        string sentenceFile = files.Write("a.txt", string.Join('\n', sentences));

        Command freshProcess = Command.Spawn("score", files["m.zip"], sentenceFile).Succeeded();
        string[] answers = PredictOnManyThreads(model, sentences);

        IEnumerable<string> rounds = answers.Chunk(sentences.Length).Select(round => string.Concat(round));
        Assert.That(freshProcess.Lines[1..], Is.EqualTo(expected.Select(ScoreLine)));
        Assert.That(rounds.Distinct(), Is.EqualTo(new[] { string.Concat(expected.AsEnumerable()) }));
    }

    [Test]
    public void ProgressIsReportedAndLogged()
    {
        var context = new MLContext(seed: 1);
        List<string> logged = [];
        List<string> reported = [];
        context.Log += (_, entry) => logged.Add(entry.RawMessage);
        var settings = new TrainerSettings { Progress = new Listener(step => reported.Add(step.ToString())) };

        TrainerCases.ByName[name](context.Grammar().Trainers, settings).Fit(Data);

        Assert.That(reported, Is.Not.Empty.And.SubsetOf(logged));
    }

    [Test]
    public void AListenerCanCancel()
    {
        using var cancellation = new CancellationTokenSource();
        var settings = new TrainerSettings
        {
            Progress = new Listener(_ => cancellation.Cancel()),
            Cancellation = cancellation.Token,
        };

        Assert.That(() => Trainer(settings).Fit(Data), Throws.InstanceOf<OperationCanceledException>());
    }

    /// <summary>The constructor is internal to ML.NET.</summary>
    private static SchemaShape.Column TextColumn(string columnName, VectorKind kind)
    {
        const BindingFlags Internal = BindingFlags.NonPublic | BindingFlags.Instance;
        object?[] arguments = [columnName, kind, TextDataViewType.Instance, false, null];
        object? column = Activator.CreateInstance(typeof(SchemaShape.Column), Internal, null, arguments, null);
        return (SchemaShape.Column)column!;
    }

    private static void AssertKept(SchemaShape.Column promised, DataViewSchema.Column delivered)
    {
        var vector = delivered.Type as VectorDataViewType;
        Assert.That(vector?.ItemType ?? delivered.Type, Is.EqualTo(promised.ItemType));
        Assert.That(vector is { IsKnownSize: true }, Is.EqualTo(promised.Kind == VectorKind.Vector));
        Assert.That(
            delivered.Annotations.Schema.Select(annotation => annotation.Name),
            Is.EqualTo(promised.Annotations.Select(annotation => annotation.Name)));
    }

    /// <summary>A row as the tool's score command prints it.</summary>
    private static string ScoreLine(Output row) =>
        FormattableString.Invariant($"{row.LogProbability:R}\t{row.Probability:R}\t{row.Status}");

    /// <summary>The answers to the sentences, repeated many times over and shared out among engines.</summary>
    private string[] PredictOnManyThreads(GrammarTransformer model, string[] sentences)
    {
        const int Threads = 8;
        string[] answers = new string[20_000];
        Parallel.For(0, Threads, new ParallelOptions { MaxDegreeOfParallelism = Threads }, thread =>
        {
            using var engine = _ml.Model.CreatePredictionEngine<Input, Output>(model);
            for (int row = thread; row < answers.Length; row += Threads)
                answers[row] = engine.Predict(new Input(sentences[row % sentences.Length])).ToString();
        });
        return answers;
    }

    private IEstimator<GrammarTransformer> Trainer() => Trainer(new TrainerSettings());

    private IEstimator<GrammarTransformer> Trainer(GrammarColumns columns) =>
        Trainer(new TrainerSettings { Columns = columns });

    /// <summary>Each trainer has a fresh context, so all draw the same seed.</summary>
    private IEstimator<GrammarTransformer> Trainer(TrainerSettings settings) =>
        TrainerCases.ByName[name](new MLContext(seed: 1).Grammar().Trainers, settings);

    private IDataView Load(IEnumerable<Row> rows) => _ml.Data.LoadFromEnumerable(rows);

    private sealed record Row(string Tree, float Weight = 1)
    {
        public string[] Tokens { get; } = MLGrammar.Tree.Parse(Tree).Words();
    }
}
