using System.Text.Json;
using Microsoft.ML;

namespace MLGrammar.Tests.Cli;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class ToolTests : IDisposable
{
    private readonly Scratch _files = new();

    private string Pair => _files.Write("pair.pcfg", Known.Pair.ToString());

    public void Dispose() => _files.Dispose();

    [Test]
    public void ScoreAndParseWriteALineForEachLine()
    {
        Assert.That(
            Command.Pipe("a b\n\nb a\n", "score", Pair, "-").Succeeded().Lines,
            Is.EqualTo(new[] { "log_probability\tprobability\tstatus", "0\t1\tOk", "-Infinity\t0\tEmpty", "-Infinity\t0\tNoParse" }));
        Assert.That(Command.Pipe("a b\n\na z", "parse", Pair, "-", "--decoder", "mbr").Succeeded().Lines, Is.EqualTo(new[] { "(S (A a) (B b))", "", "(NOPARSE a z)" }));
    }

    [Test]
    public void ManyThreadsKeepTheOrder()
    {
        string grammar = _files.Write("g", Known.Nested.ToString());
        string sentences = Command.Run("sample", grammar, "-n", "2000", "--seed", "3").Succeeded().Output;
        Assert.That(Command.Pipe(sentences, "parse", grammar, "-", "--threads", "4").Output, Is.EqualTo(Command.Run("sample", grammar, "-n", "2000", "--seed", "3", "--trees").Output));
    }

    [Test]
    public void ATrainedModelAndItsExportScoreAlike([Values("nltk", "weight-first")] string format)
    {
        Command.Pipe("a b\na a b b\nN0 b\n", "train", "em", "-", "-o", _files["m.zip"], "--nonterminals", "3", "--iterations", "4", "--seed", "5").Succeeded();
        string text = _files.Write("m.txt", Command.Run("export", _files["m.zip"], "--format", format).Succeeded().Output);
        double[] Scores(string model) => [.. Command.Pipe("a b b\nN0 z", "score", model, "-").Lines[1..].Select(line => JsonSerializer.Deserialize<double>(line.Split('\t')[0]))];
        Assert.That(Scores(text), Has.Length.EqualTo(2).And.EqualTo(Scores(_files["m.zip"])).Within(1e-12));
    }

    [Test]
    public void InitRunsPlainEm()
    {
        Command.Pipe("a\na\na\nb\n", "train", "em", "-", "--init", _files.Write("g", "S -> 'a' | 'b' | 'c'"), "--iterations", "1", "-o", _files["m.zip"]).Succeeded();
        Assert.That(Grammar.Parse(Command.Run("export", _files["m.zip"]).Output).Rules.Select(rule => rule.Weight), Is.EqualTo(new[] { 0.75, 0.25, 0 }).Within(1e-7));
    }

    [TestCase("(X (X a b) c)", null, "a b c")]
    [TestCase("(a b) c", "brackets", "a b c")]
    [TestCase("( a ) *", null, "( a ) *")]
    public void TheFormatIsInferredOrGiven(string line, string? format, string words)
    {
        Command.Pipe($"{line}\n{line}", ["train", "em", "-", "-o", _files["m.zip"], "--iterations", "1", .. format is null ? [] : new[] { "--format", format }]).Succeeded();
        Assert.That(Grammar.Parse(Command.Run("export", _files["m.zip"]).Output).Words, Is.EqualTo(words.Split(' ')));
    }

    [Test]
    public void ASavedPipelinePreparesTheText()
    {
        var context = new MLContext();
        IDataView data = context.Data.LoadFromEnumerable([new { Author = "x", Line = "A B", Label = 1f }]);
        ITransformer model = context.Transforms.Conversion.MapValueToKey("Label").Append(context.Transforms.Text.NormalizeText("Line"))
            .Append(context.Transforms.Text.TokenizeIntoWords("Words", "Line")).Fit(data)
            .Append(context.Grammar().CreateTransformer(Known.Pair, new() { Tokens = "Words", Parse = "Best" }));
        context.Model.Save(model, data.Schema, _files["m.zip"]);
        Assert.That(Command.Pipe("A B", "parse", _files["m.zip"], "-").Succeeded().Lines, Is.EqualTo(new[] { "(S (A a) (B b))" }));
    }

    [Test]
    public void SampleReportsAGrammarThatIsNotTight() =>
        Assert.That(Command.Pipe("S -> S S [0.9] | 'a' [0.1]", "sample", "-", "-n", "3").Succeeded().Error, Does.Contain("not tight").And.Contain("0.1111111"));

    [Test]
    public void EvaluateWritesJson()
    {
        string gold = _files.Write("gold", "(S (NP (D a) (N b)) (V c))");
        using JsonDocument json = JsonDocument.Parse(Command.Pipe("(S (D a) (NP (N b) (V c)))", "evaluate", gold, "-", "--json").Succeeded().Output);
        Assert.That(json.RootElement.GetProperty("labelled").GetProperty("f1").GetDouble(), Is.EqualTo(0.5));
        Command.Pipe("\n(S a b)", "evaluate", gold, "-").FailedWith("standard input:2: The gold tree has 3 words");
        Command.Pipe("", "evaluate", gold, "-").FailedWith("ends too soon");
    }

    [Test]
    public void MistakesGetOneLineAndLoseNothing()
    {
        string model = _files.Write("m.zip", "previous");
        Command.Run("train", "em", _files.Write("empty.txt", "\n"), "-o", model).FailedWith("empty.txt: The training data has no sentences");
        Command.Run("train", "em", _files.Write("bad.ptb", "(S a)\n(S b"), "-o", model).FailedWith("bad.ptb:2: ");
        Command.Run("train", "em", _files["missing"], "-o", model).FailedWith("missing: no such file");
        Command.Pipe("a", "train", "em", "-", "-o", _files["no/m.zip"]).FailedWith("folder does not exist");
        Command.Pipe("a", "train", "em", "-", "-o", model, "--nonterminals", "x").FailedWith("--nonterminals takes a whole number");
        Command.Run("train", "em", model, "-o", model).FailedWith("overwrite the training data");
        Command.Pipe("a", "train", "em", "-", "--valid", model, "-o", model).FailedWith("overwrite the validation data");
        Command.Pipe("a b", "train", "em", "-", "--init", Pair, "-o", Pair).FailedWith("overwrite the initial grammar");
        if (!OperatingSystem.IsWindows())
            Command.Run("train", "em", File.CreateSymbolicLink(_files["link"], model).FullName, "-o", model).FailedWith("overwrite the training data");
        Command.Run("train", "magic", "x").FailedWith("Expected one of auto, em");
        Command.Run("score", _files.Write("bad.pcfg", "S -> 'a' [1]\nS -> [x]"), Pair).FailedWith("bad.pcfg:2: the weight 'x'");
        Command.Run("parse", model, Pair).FailedWith("m.zip: The file is truncated");
        Command.Pipe("S -> 'a' [-1]", "sample", "-").FailedWith("negative weights");
        Assert.That(File.ReadAllText(model), Is.EqualTo("previous"));
    }
}
