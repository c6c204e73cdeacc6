using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Tests.Pipelines;

/// <summary>What every trainer must do.</summary>
[TestFixtureSource(nameof(Names))]
public class TrainerTests(string name)
{
    private static readonly Dictionary<string, Func<GrammarTrainers, Settings, IEstimator<GrammarTransformer>>> Trainers = new()
    {
        ["InsideOutside"] = (trainers, settings) => trainers.InsideOutside(settings.Apply(new InsideOutsideTrainer.Options { Nonterminals = 3, Iterations = 5, Columns = settings.Columns })),
        ["Treebank"] = (trainers, settings) => trainers.Treebank(settings.Apply(new TreebankTrainer.Options { Columns = settings.Columns })),
        ["LatentSpectral"] = (trainers, settings) => trainers.LatentSpectral(settings.Apply(new LatentSpectralTrainer.Options { Columns = settings.Columns })),
        ["LatentSplitMerge"] = (trainers, settings) => trainers.LatentSplitMerge(settings.Apply(new LatentSplitMergeTrainer.Options { Grammars = 2, Columns = settings.Columns })),
        ["Anchored"] = (trainers, settings) => trainers.Anchored(settings.Apply(new AnchoredTrainer.Options { AnchorCount = 1, Nonterminals = 3, Columns = settings.Columns })),
        ["SpectralAutomaton"] = (trainers, settings) => trainers.SpectralAutomaton(settings.Apply(new SpectralAutomatonTrainer.Options { BasisSize = 16, Columns = settings.Columns })),
        ["SupervisedHankel"] = (trainers, settings) => trainers.SupervisedHankel(settings.Apply(new SupervisedHankelTrainer.Options { Columns = settings.Columns })),
        ["Hankel"] = (trainers, settings) => trainers.Hankel(settings.Apply(new HankelTrainer.Options { States = 4, LongestString = 6, Iterations = 20, Columns = settings.Columns })),
        ["Comino"] = (trainers, settings) => trainers.Comino(settings.Apply(new CominoTrainer.Options { Columns = settings.Columns })),
        ["Neural"] = (trainers, settings) => trainers.Neural(settings.Apply(new NeuralTrainer.Options { Nonterminals = 3, Iterations = 2, Guides = 1, Columns = settings.Columns })),
        ["Auto"] = (trainers, settings) => trainers.Auto(settings.Apply(new AutoTrainer.Options { Candidates = [.. AutoCandidate.Defaults.TakeLast(2)], Columns = settings.Columns })),
    };

    private static readonly string[] Trees = [.. Grammar.Parse("S -> A B [0.6] | A S B [0.4]\nA -> 'a' [0.7] | 'c' [0.3]\nB -> 'b' [1]").Sample(1).Take(60).Select(tree => tree.ToString())];

    private readonly MLContext _ml = new(seed: 1);

    private static IEnumerable<string> Names => Trainers.Keys;

    private IDataView Data => Load(Trees.Select(tree => new Row(tree)));

    [Test]
    public void ThePromisedSchemaIsTheOneDelivered()
    {
        IEstimator<GrammarTransformer> trainer = Trainer();
        SchemaShape promised = trainer.GetOutputSchema(new SchemaShape([Shape("Tokens", SchemaShape.Column.VectorKind.VariableVector), Shape("Tree", SchemaShape.Column.VectorKind.Scalar)]));
        DataViewSchema delivered = trainer.Fit(Data).Transform(Data).Schema;
        Assert.That(promised.Select(column => column.Name), Is.EqualTo(new[] { "Tokens", "Tree", "LogProbability", "Probability", "Score", "Parse", "Status", "Features", "Tags" }));
        foreach (SchemaShape.Column column in promised)
        {
            DataViewType type = delivered[column.Name].Type;
            Assert.That((type as VectorDataViewType)?.ItemType ?? type, Is.EqualTo(column.ItemType));
            Assert.That(type is VectorDataViewType { IsKnownSize: true }, Is.EqualTo(column.Kind == SchemaShape.Column.VectorKind.Vector));
            Assert.That(delivered[column.Name].Annotations.Schema.Select(annotation => annotation.Name), Is.EqualTo(column.Annotations.Select(annotation => annotation.Name)));
        }

        // The constructor is internal to ML.NET.
        static SchemaShape.Column Shape(string column, SchemaShape.Column.VectorKind kind) => (SchemaShape.Column)Activator.CreateInstance(
            typeof(SchemaShape.Column), System.Reflection.BindingFlags.NonPublic | System.Reflection.BindingFlags.Instance, null, [column, kind, TextDataViewType.Instance, false, null], null)!;
    }

    [Test]
    public void AWrongColumnFailsBeforeAnyRowIsRead()
    {
        IDataView unreadable = Load(Trees.Select<string, Row>(_ => throw new InvalidOperationException("A row was read.")));
        void Refused(GrammarColumns columns, string message)
        {
            Assert.That(() => Trainer(new(columns)).Fit(unreadable), Throws.InstanceOf<ArgumentException>().With.Message.Contains(message));
            Assert.That(() => _ml.Transforms.NormalizeMinMax("Scaled", "Weight").Append(Trainer(new(columns))).Fit(unreadable), Throws.InstanceOf<ArgumentException>().With.Message.Contains(message));
        }

        Refused(new() { Tokens = "Words" }, "no tokens column 'Words'");
        Refused(new() { Tokens = "Weight" }, "'Weight' must be a vector of text");
        Refused(new() { Tree = "Gold" }, "no tree column 'Gold'");
        Refused(new() { Weight = "Tree" }, "'Tree' must be a float");
    }

    [Test]
    public void BadRowsAreNamed()
    {
        IDataView WithGold(IDataView data) => _ml.Transforms.CopyColumns("Gold", "Tree").Fit(data).Transform(data);
        Assert.That(() => Trainer().Fit(Load([])), Throws.ArgumentException.With.Message.Contains("no sentences"));
        Assert.That(() => Trainer(new(new() { Tree = "Gold" })).Fit(WithGold(Load([new(Trees[0]), new(Trees[0]) { Tree = "(S a" }]))), Throws.TypeOf<InputFormatException>().With.Message.StartsWith("training data, row 2: the tree"));
        Assert.That(() => Trainer(new(new() { Weight = "Weight" })).Fit(Load([new(Trees[0], -1)])), Throws.TypeOf<InputFormatException>().With.Message.Contains("row 1: A weight"));
        IDataView malformed = _ml.Data.LoadTreebank(TextInput.FromString("(S a)\n(S b))", "bad.ptb"));
        Assert.That(
            () => _ml.Transforms.Text.TokenizeIntoWords("Tokens", "Text").Append(Trainer()).Fit(malformed),
            Throws.TypeOf<InputFormatException>().With.Message.StartsWith("bad.ptb:2:"));
    }

    [Test]
    public void TheLengthLimitCarriesOverToTheModel() => Assert.That(
        _ml.Outputs(Trainer(new(new(), MaximumLength: 3)).Fit(Data), _ml.Sentences("a a b b", "a b")).Select(row => row.Status), Is.EqualTo(new[] { "TooLong", "Ok" }));

    [Test]
    public void OneRowIsEnough() => Assert.That(_ml.Outputs(Trainer().Fit(Load([new(Trees[0])])), Load([new(Trees[0])])).Single().Status, Is.EqualTo("Ok"));

    [Test]
    public void AWeightCountsLikeRepeatedRows()
    {
        GrammarTransformer weighted = Trainer(new(new() { Weight = "Weight" })).Fit(Load(Trees.Select((tree, index) => new Row(tree, index % 3))));
        GrammarTransformer repeated = Trainer().Fit(Load(Trees.SelectMany((tree, index) => Enumerable.Repeat(new Row(tree), index % 3))));
        Assert.That(_ml.Printed(weighted, Data), Is.EqualTo(_ml.Printed(repeated, Data)).And.Not.EqualTo(_ml.Printed(Trainer().Fit(Data), Data)));
    }

    [Test]
    public void KeysAndThreadsChangeNothing()
    {
        string[] expected = _ml.Printed(Trainer(new(new(), Threads: 1)).Fit(Data), Data);
        Assert.That(_ml.Printed(_ml.Transforms.Conversion.MapValueToKey("Tokens").Append(Trainer(new(new(), Threads: 3))).Fit(Data), Data), Is.EqualTo(expected));
    }

    [Test]
    public void TwoGrammarsFitInOnePipelineAndSurviveSaving()
    {
        ITransformer model = Trainer(new(new GrammarColumns().WithOutputPrefix("Other"))).Append(Trainer()).Fit(Data);
        using var stream = new MemoryStream();
        _ml.Model.Save(model, Data.Schema, stream);
        var loaded = (TransformerChain<ITransformer>)new MLContext().Model.Load(stream, out _);
        Assert.That(_ml.Printed(loaded, Data), Is.EqualTo(_ml.Printed(model, Data)));
        Assert.That(loaded.Transform(Data).GetColumn<double>("OtherLogProbability"), Is.EqualTo(_ml.Outputs(model, Data).Select(row => row.LogProbability)));

        TrainingSummary before = ((TransformerChain<GrammarTransformer>)model).LastTransformer.Summary!, after = ((GrammarTransformer)loaded.LastTransformer).Summary!;
        Assert.That(after, Is.EqualTo(before).UsingPropertiesComparer());
    }

    [Test]
    public void AFreshProcessAndManyThreadsGiveTheSameAnswers()
    {
        using var files = new Scratch();
        GrammarTransformer model = Trainer().Fit(Data);
        string[] sentences = ["a b", "c a b b", "b a", "", "a z"];
        Output[] expected = _ml.Outputs(model, _ml.Sentences(sentences));
        _ml.Model.Save(model, Data.Schema, files["m.zip"]);
        Assert.That(
            Command.Spawn("score", files["m.zip"], files.Write("a.txt", string.Join('\n', sentences))).Succeeded().Lines[1..],
            Is.EqualTo(expected.Select(row => FormattableString.Invariant($"{row.LogProbability:R}\t{row.Probability:R}\t{row.Status}"))));

        string[] answers = new string[20_000];
        Parallel.For(0, 8, new() { MaxDegreeOfParallelism = 8 }, thread =>
        {
            using var engine = _ml.Model.CreatePredictionEngine<Input, Output>(model);
            for (int row = thread; row < answers.Length; row += 8)
                answers[row] = engine.Predict(new(sentences[row % sentences.Length])).ToString();
        });
        Assert.That(answers.Chunk(sentences.Length).Select(round => string.Concat(round)).Distinct(), Is.EqualTo(new[] { string.Concat(expected.AsEnumerable()) }));
    }

    [Test]
    public void ProgressIsReportedAndLoggedAndCanCancel()
    {
        var context = new MLContext(seed: 1);
        List<string> logged = [], reported = [];
        context.Log += (_, entry) => logged.Add(entry.RawMessage);
        using var cancellation = new CancellationTokenSource();
        Trainers[name](context.Grammar().Trainers, new(new(), Progress: new Listener(step => reported.Add(step.ToString())))).Fit(Data);
        Assert.That(reported, Is.Not.Empty.And.SubsetOf(logged));
        Assert.That(
            () => Trainer(new(new(), Progress: new Listener(_ => cancellation.Cancel()), Cancellation: cancellation.Token)).Fit(Data),
            Throws.InstanceOf<OperationCanceledException>());
    }

    private IEstimator<GrammarTransformer> Trainer(Settings? settings = null) => Trainers[name](new MLContext(seed: 1).Grammar().Trainers, settings ?? new(new()));

    private IDataView Load(IEnumerable<Row> rows) => _ml.Data.LoadFromEnumerable(rows);

    private sealed record Row(string Tree, float Weight = 1)
    {
        public string[] Tokens { get; } = MLGrammar.Tree.Parse(Tree).Words();
    }

    private sealed record Settings(GrammarColumns Columns, int? Threads = null, IProgress<TrainingStep>? Progress = null, int MaximumLength = 500, CancellationToken Cancellation = default)
    {
        public TOptions Apply<TOptions>(TOptions options)
            where TOptions : LearnerOptions => options with { Threads = Threads, Progress = Progress, CancellationToken = Cancellation, MaximumLength = MaximumLength };
    }
}
