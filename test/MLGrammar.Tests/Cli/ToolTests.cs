using System.Text.Json;
using Microsoft.ML;

namespace MLGrammar.Tests.Cli;

public sealed class ToolTests : ToolFixture
{
    [Test]
    public void ScoreAndParseWriteALineForEachLine()
    {
        string grammar = WritePairGrammar();

        Command score = Command.Pipe("a b\n\nb a\n", "score", grammar, "-").Succeeded();
        Command parse = Command.Pipe("a b\n\na z", "parse", grammar, "-", "--decoder", "mbr").Succeeded();

        string[] expectedScores =
        [
            "log_probability\tprobability\tstatus",
            "0\t1\tOk",
            "-Infinity\t0\tEmpty",
            "-Infinity\t0\tNoParse",
        ];
        Assert.That(score.Lines, Is.EqualTo(expectedScores));
        Assert.That(parse.Lines, Is.EqualTo(new[] { "(S (A a) (B b))", "", "(NOPARSE a z)" }));
    }

    [Test]
    public void ManyThreadsKeepTheOrder()
    {
        string grammar = Files.Write("g", Known.Nested.ToString());
        string[] sample = ["sample", grammar, "-n", "2000", "--seed", "3"];
        string sentences = Command.Run(sample).Succeeded().Output;
        string trees = Command.Run([.. sample, "--trees"]).Output;

        Command parse = Command.Pipe(sentences, "parse", grammar, "-", "--threads", "4");

        Assert.That(parse.Output, Is.EqualTo(trees));
    }

    [Test]
    public void ATrainedModelAndItsExportScoreAlike([Values("nltk", "weight-first")] string format)
    {
        // The word N0 is spelled like one of the learned symbols.
        const string Training = "a b\na a b b\nN0 b\n";
        const string Test = "a b b\nN0 z";
        TrainOnInput(Training, "em", "--nonterminals", "3", "--iterations", "4", "--seed", "5").Succeeded();

        Command export = Command.Run("export", ModelPath, "--format", format).Succeeded();

        double[] expected = LogProbabilities(ModelPath, Test);
        double[] actual = LogProbabilities(Files.Write("m.txt", export.Output), Test);
        Assert.That(actual, Has.Length.EqualTo(2).And.EqualTo(expected).Within(1e-12));
    }

    [Test]
    public void InitRunsPlainEm()
    {
        string initial = Files.Write("g", "S -> 'a' | 'b' | 'c'");

        TrainOnInput("a\na\na\nb\n", "em", "--init", initial, "--iterations", "1").Succeeded();

        IEnumerable<double> weights = ExportedGrammar().Rules.Select(rule => rule.Weight);
        Assert.That(weights, Is.EqualTo(new[] { 0.75, 0.25, 0 }).Within(1e-7));
    }

    [TestCase("(X (X a b) c)", null, "a b c")]
    [TestCase("(a b) c", "brackets", "a b c")]
    [TestCase("( a ) *", null, "( a ) *")]
    public void TheFormatIsInferredOrGiven(string line, string? format, string words)
    {
        string[] formatOption = format is null ? [] : ["--format", format];

        TrainOnInput($"{line}\n{line}", "em", ["--iterations", "1", .. formatOption]).Succeeded();

        Assert.That(ExportedGrammar().Words, Is.EqualTo(words.Split(' ')));
    }

    [Test]
    public void ASavedPipelinePreparesTheText()
    {
        // The tool must find which text column leads to the grammar, and leave out the step that needs the label.
        var context = new MLContext();
        IDataView data = context.Data.LoadFromEnumerable([new { Author = "x", Line = "A B", Label = 1f }]);
        ITransformer model = context.Transforms.Conversion.MapValueToKey("Label")
            .Append(context.Transforms.Text.NormalizeText("Line"))
            .Append(context.Transforms.Text.TokenizeIntoWords("Words", "Line"))
            .Fit(data)
            .Append(context.Grammar().CreateTransformer(Known.Pair, new() { Tokens = "Words", Parse = "Best" }));
        context.Model.Save(model, data.Schema, ModelPath);

        Command parse = Command.Pipe("A B", "parse", ModelPath, "-").Succeeded();

        Assert.That(parse.Lines, Is.EqualTo(new[] { "(S (A a) (B b))" }));
    }

    [Test]
    public void SampleReportsAGrammarThatIsNotTight()
    {
        // Its finite trees weigh 1/9, the least solution of z = 0.9 z² + 0.1.
        const string NotTight = "S -> S S [0.9] | 'a' [0.1]";

        Command sample = Command.Pipe(NotTight, "sample", "-", "-n", "3").Succeeded();

        Assert.That(sample.Error, Does.Contain("not tight").And.Contain("0.1111111"));
    }

    [Test]
    public void EvaluateWritesJson()
    {
        string gold = Files.Write("gold", "(S (NP (D a) (N b)) (V c))");

        Command evaluate = Command.Pipe("(S (D a) (NP (N b) (V c)))", "evaluate", gold, "-", "--json").Succeeded();

        using JsonDocument json = JsonDocument.Parse(evaluate.Output);
        Assert.That(json.RootElement.GetProperty("labelled").GetProperty("f1").GetDouble(), Is.EqualTo(0.5));
    }

    [Test]
    public void EvaluateNamesATreeThatIsWrongOrMissing()
    {
        string gold = Files.Write("gold", "(S (NP (D a) (N b)) (V c))");

        Command.Pipe("\n(S a b)", "evaluate", gold, "-").FailedWith("standard input:2: The gold tree has 3 words");
        Command.Pipe("", "evaluate", gold, "-").FailedWith("ends too soon");
    }

    [Test]
    public void MistakesInTrainingGetOneLineAndKeepTheEarlierModel()
    {
        File.WriteAllText(ModelPath, "previous");
        string empty = Files.Write("empty.txt", "\n");
        string unclosed = Files.Write("bad.ptb", "(S a)\n(S b");

        TrainOnFile(empty, "em").FailedWith("empty.txt: The training data has no sentences");
        TrainOnFile(unclosed, "em").FailedWith("bad.ptb:2: ");
        TrainOnFile(Files["missing"], "em").FailedWith("missing: no such file");
        TrainOnInput("a", "em", "--nonterminals", "x").FailedWith("--nonterminals takes a whole number");
        Command.Pipe("a", "train", "em", "-", "-o", Files["no/m.zip"]).FailedWith("folder does not exist");
        Command.Run("train", "magic", "x").FailedWith("Expected one of auto, em");

        Assert.That(File.ReadAllText(ModelPath), Is.EqualTo("previous"));
    }

    [Test]
    public void AMistakeInTheDataNamesTheFileThatHasIt()
    {
        string good = Files.Write("good.txt", "a b\na b\n");
        string empty = Files.Write("empty.txt", "\n");

        TrainOnFile(good, "em", "--valid", empty).FailedWith("empty.txt: The validation data has no sentences");
        TrainOnFile(empty, "em", "--valid", good).FailedWith("empty.txt: The training data has no sentences");
    }

    [Test]
    public void TrainingOverwritesNoneOfItsInputs()
    {
        File.WriteAllText(ModelPath, "previous");
        string grammar = WritePairGrammar();

        TrainOnFile(ModelPath, "em").FailedWith("overwrite the training data");
        TrainOnInput("a", "em", "--valid", ModelPath).FailedWith("overwrite the validation data");
        Command.Pipe("a b", "train", "em", "-", "--init", grammar, "-o", grammar)
            .FailedWith("overwrite the initial grammar");
        if (!OperatingSystem.IsWindows())
        {
            string link = File.CreateSymbolicLink(Files["link"], ModelPath).FullName;
            TrainOnFile(link, "em").FailedWith("overwrite the training data");
        }

        Assert.That(File.ReadAllText(ModelPath), Is.EqualTo("previous"));
    }

    [Test]
    public void MistakesInAModelGetOneLineAndLeaveItAlone()
    {
        File.WriteAllText(ModelPath, "previous");
        string badWeight = Files.Write("bad.pcfg", "S -> 'a' [1]\nS -> [x]");
        string sentences = Files.Write("a.txt", "a b");

        Command.Run("score", badWeight, sentences).FailedWith("bad.pcfg:2: the weight 'x'");
        Command.Run("parse", ModelPath, sentences).FailedWith("m.zip: The file is truncated");
        Command.Pipe("S -> 'a' [-1]", "sample", "-").FailedWith("negative weights");

        Assert.That(File.ReadAllText(ModelPath), Is.EqualTo("previous"));
    }

    private static double[] LogProbabilities(string model, string sentences)
    {
        // JSON has no infinity, so a sentence without a parse fails here rather than comparing as equal.
        string[] rows = Command.Pipe(sentences, "score", model, "-").Lines[1..];
        return [.. rows.Select(row => JsonSerializer.Deserialize<double>(row.Split('\t')[0]))];
    }

    private string WritePairGrammar() => Files.Write("pair.pcfg", Known.Pair.ToString());

    private Grammar ExportedGrammar() => Grammar.Parse(Command.Run("export", ModelPath).Output);
}
