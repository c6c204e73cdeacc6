using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli;
using MLGrammar.Cli.Commands.Training;
using MLGrammar.Tests.Cli;
using MLGrammar.Tests.Pipelines;
using Command = MLGrammar.Tests.Support.Command;

namespace MLGrammar.Tests.Robustness;

/// <summary>Every trainer on small degenerate corpora, and then every command on the model.</summary>
public sealed class DegenerateCorpusTests : ToolFixture
{
    private const int SeedsPerTrainer = 1;

    /// <summary>The options that are never drawn, since they are about the run and not about the learner.</summary>
    private static readonly string[] FixedOptions = ["--mpi", "--resume", "--format", "--threads", "--tokenize"];

    /// <summary>The options that are always drawn, since their defaults take long.</summary>
    private static readonly string[] OptionsThatSaveTime = ["--iterations", "--budget"];

    private static IEnumerable<System.CommandLine.Command> Subcommands =>
        TrainCommand.Create(new Terminal(Stream.Null, TextWriter.Null, TextWriter.Null, false)).Subcommands;

    private static IEnumerable<TestCaseData> LibraryCases => Cases(TrainerCases.ByName.Keys);

    private static IEnumerable<TestCaseData> ToolCases => Cases(Subcommands.Select(command => command.Name));

    [TestCaseSource(nameof(LibraryCases))]
    public void ATrainerWithAnyWeights(string trainer, int seed)
    {
        WeightedTree[] rows = Draw(RandomFor(trainer, seed));

        if (TryFit(trainer, rows))
            RunEveryCommand(rows);
    }

    [TestCaseSource(nameof(ToolCases))]
    public void ATrainerWithAnyOptions(string trainer, int seed)
    {
        Random random = RandomFor(trainer, seed);
        WeightedTree[] rows = Draw(random);
        bool needsTrees = trainer.StartsWith("latent", StringComparison.Ordinal) || trainer is "treebank";
        string data = needsTrees || random.Next(2) == 0 ? WriteTrees(rows) : WriteText(rows);
        List<string> options = DrawOptions(trainer, random);
        if (random.Next(4) == 0)
            options.AddRange(["--valid", WriteTrees(Draw(random), "valid.ptb")]);
        TestContext.Out.WriteLine($"{data} {string.Join(' ', options)}");

        if (Outcomes.Run(["train", trainer, data, "-o", ModelPath, "--threads", "1", .. options]).Code == 0)
            RunEveryCommand(rows);
    }

    [Test]
    public void ExtremeWeightsAreRefused([Values(1e308, 1e-320)] double weight)
    {
        WeightedTree[] rows = [new(Tree.Parse("(S (A a) (B b))"), weight), new(Tree.Parse("(S (B b) (B b))"), weight)];

        foreach (string trainer in TrainerCases.ByName.Keys)
            Assert.That(TryFit(trainer, rows), Is.False, trainer);
    }

    [Test]
    public void HankelLearnsFromWordsThatAreAllRare()
    {
        TrainOnInput("a b c\nd e f", "hankel").Succeeded();

        Assert.That(Command.Pipe("a b c", "score", ModelPath, "-").Lines[1], Does.EndWith("Ok"));
    }

    [Test]
    public void AWordMayBeSpelledLikeAClass(
        [Values("treebank", "latent-em", "latent-spectral", "hankel-supervised")] string trainer)
    {
        const string Trees = "(S (A <unk:a>) (B b))\n(S (C <unk:A:ing>) (B b))";

        TrainOnFile(Files.Write("a.ptb", Trees), trainer).Succeeded();

        Command scores = Command.Pipe("<unk:a> b\n<unk:A:ing> b", "score", ModelPath, "-");
        Assert.That(scores.Lines[1..], Has.Length.EqualTo(2).And.All.EndsWith("Ok"));
    }

    private static IEnumerable<TestCaseData> Cases(IEnumerable<string> trainers) =>
        from seed in Outcomes.Seeds(SeedsPerTrainer)
        from trainer in trainers
        select new TestCaseData(trainer, seed);

    /// <summary>Each trainer meets other corpora. A string's own hash code differs from run to run.</summary>
    private static Random RandomFor(string trainer, int seed) =>
        new(trainer.Aggregate(seed, (hash, letter) => unchecked((hash * 31) + letter)));

    private static WeightedTree[] Draw(Random random)
    {
        WeightedTree[] rows = DegenerateCorpus.Draw(random);
        foreach (WeightedTree row in rows)
            TestContext.Out.WriteLine($"{row.Weight} {row.Tree}");
        return rows;
    }

    private static List<string> DrawOptions(string trainer, Random random)
    {
        List<string> arguments = [];
        foreach (Option option in Subcommands.Single(command => command.Name == trainer).Options)
        {
            if (FixedOptions.Contains(option.Name))
                continue;
            if (random.Next(4) > 0 && !OptionsThatSaveTime.Contains(option.Name))
                continue;

            string[] choices = option switch
            {
                Option<int?> => ["1", "2", "5"],
                Option<double?> => ["0", "0.01", "0.5"],
                _ => [.. option.GetCompletions(System.CommandLine.Completions.CompletionContext.Empty)
                    .Select(choice => choice.Label)],
            };
            if (choices.Length > 0)
                arguments.Add($"{option.Name}={DegenerateCorpus.Pick(random, choices)}");
        }

        return arguments;
    }

    private bool TryFit(string trainer, WeightedTree[] rows)
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Data.LoadFromEnumerable(
            rows.Select(row => new Row(row.Tree.Words(), row.Tree.ToString(), row.Weight)));
        var settings = new TrainerSettings { Columns = new() { Tree = "Tree", Weight = "Weight" }, Threads = 1 };
        GrammarTransformer model;
        try
        {
            model = TrainerCases.ByName[trainer](ml.Grammar().Trainers, settings).Fit(data);
        }
        catch (Exception error)
        {
            Outcomes.AssertIsRefusal(error);
            return false;
        }

        ml.Grammar().Save(model, data.Schema, ModelPath);
        return true;
    }

    private void RunEveryCommand(WeightedTree[] rows)
    {
        string text = Files.Write("new.txt", $"{rows[0].Text}\n\nUnseen {rows[^1].Text}\na");

        // A model is a grammar or a detector, and the command for its kind must answer.
        Command scores = Outcomes.Run("score", ModelPath, text, "--threads", "1");
        Command detections = Outcomes.Run("detect", ModelPath, text);
        Assert.That(new[] { scores.Code, detections.Code }, Has.Some.Zero, scores.Error + detections.Error);
        Assert.That(scores.Output, Does.Not.Contain("NaN"));
        Assert.That(detections.Output, Does.Not.Match("(?m)^[01]\tNaN"));
        Outcomes.Run("inspect", ModelPath);

        string[][] perSentence =
        [
            ["parse"], ["parse", "--decoder", "viterbi", "--tags"], ["parse", "--decoder", "mbr", "--draw", "text"],
            ["parse", "--decoder", "brackets", "--exact"], ["parse", "--best", "2"], ["spans"], ["surprisal"],
        ];
        foreach (string[] command in perSentence)
            Outcomes.Run([.. command, ModelPath, text, "--threads", "1"]);

        Outcomes.Run("report", ModelPath, text);
        Outcomes.Run("tokenize", ModelPath, text);
        Outcomes.Run("export", ModelPath, "--renormalize", "--format", "weight-first");
        Command samples = Outcomes.Run("sample", ModelPath, "-n", "2", "--trees");
        string sampled = Files.Write("samples.ptb", samples.Output);
        Outcomes.Run("evaluate", sampled, sampled);
        Outcomes.Run("anchors", sampled);

        // What is exported must load again.
        if (Outcomes.Run("export", ModelPath) is { Code: 0 } export)
            Outcomes.Run("score", Files.Write("exported.pcfg", export.Output), text, "--threads", "1").Succeeded();
    }

    private string WriteTrees(WeightedTree[] rows, string name = "trees.ptb") =>
        Files.Write(name, string.Join('\n', rows.Select(row => row.Tree)));

    private string WriteText(WeightedTree[] rows) =>
        Files.Write("text.txt", string.Join('\n', rows.Select(row => row.Text)));

    private sealed record Row(string[] Tokens, string Tree, double Weight);
}
