using Microsoft.ML;
using MLGrammar.Tests.Cli;
using MLGrammar.Text;

namespace MLGrammar.Tests.Robustness;

/// <summary>No output replaces an input, and no failure costs an old file or a new model.</summary>
public sealed class OutputFileTests : ToolFixture
{
    private const string Trees = "(S (A a) (B b))";

    [Test]
    public void AFileOfAnInputFolderIsNotReplaced()
    {
        Directory.CreateDirectory(Files["tb/part"]);
        string input = Files.Write("tb/part/a.ptb", Trees);

        Command.Run("train", "treebank", Files["tb"], "-o", input).FailedWith("overwrite a file of the training data");

        Assert.That(File.ReadAllText(input), Is.EqualTo(Trees));
    }

    [Test]
    public void AModelMayBeSavedAgainBesideItsData()
    {
        Files.Write("a.ptb", Trees);

        TrainOnFile(Files[""], "treebank").Succeeded();
        TrainOnFile(Files[""], "treebank").Succeeded();
    }

    [Test]
    [Platform(Exclude = "Win")]
    public void LinksOfEveryKindAreSeenThrough()
    {
        Directory.CreateDirectory(Files["data/inner"]);
        string input = Files.Write("data/a.ptb", Trees);
        Directory.CreateSymbolicLink(Files["shortcut"], "data/inner");
        File.CreateSymbolicLink(Files["data/inner/up.zip"], "../a.ptb");
        Command.Finish(Command.Start("ln", [input, Files["hard.zip"]])).Succeeded();

        foreach (string output in new[] { "shortcut/up.zip", "hard.zip" })
            Command.Run("train", "treebank", input, "-o", Files[output]).FailedWith("overwrite the training data");
    }

    [Test]
    public void ACopyWithTheSameDateIsAnotherFile()
    {
        string original = Files.Write("a.ptb", Trees);
        string copy = Files.Write("b.ptb", Trees);
        File.SetLastWriteTimeUtc(copy, File.GetLastWriteTimeUtc(original));

        Assert.That(AtomicFile.IsSameFile(original, copy), Is.False);
    }

    [Test]
    public void LetterCaseCountsAsTheFileSystemCountsIt()
    {
        string input = Files.Write("a.ptb", Trees);
        bool ignoresCase = File.Exists(Files["A.PTB"]);

        Command run = Command.Run("train", "treebank", input, "-o", Files["A.PTB"]);

        Assert.That(run.Code, Is.EqualTo(ignoresCase ? 1 : 0), run.Error);
        Assert.That(File.ReadAllText(input), Is.EqualTo(Trees));
    }

    [Test]
    public void ACheckpointDoesNotReplaceAnInput() =>
        TrainOnFile(Files.Write("m.zip.checkpoint", "a b"), "em").FailedWith("overwrite the training data");

    [Test]
    [Platform(Exclude = "Win")]
    public void APageIsWrittenBesideTheOldOne()
    {
        string page = Files.Write("old.html", "old");
        using var reader = new StreamReader(page);

        Command.Run("report", Files.Write("g.pcfg", "S -> 'a' [1]"), "-o", page).Succeeded();

        Assert.That(reader.ReadToEnd(), Is.EqualTo("old"));
        Assert.That(File.ReadAllText(page), Does.StartWith("<!DOCTYPE html>"));
    }

    [Test]
    [Platform("Linux")]
    public void AModelThatMeetsAFullDiskIsSavedElsewhere()
    {
        Command run = Command.Run("train", "treebank", Files.Write("a.ptb", Trees), "-o", "/dev/full");

        Assert.That(run.Code, Is.EqualTo(1));
        string rescued = run.Error.Split(" saved as ")[1].Split(" instead")[0];
        File.Move(rescued, ModelPath);
        Assert.That(Command.Pipe("a b", "parse", ModelPath, "-").Lines, Is.EqualTo(new[] { Trees }));
    }

    [Test]
    public void AFailedCheckpointDoesNotEndTraining()
    {
        Directory.CreateDirectory(Files["taken"]);
        var checkpoint = new CheckpointOptions(Files["taken"]) { Interval = TimeSpan.Zero };
        var options = new InsideOutsideOptions { Checkpoint = checkpoint, Iterations = 2, Restarts = 1 };

        TrainingResult result = InsideOutsideLearner.Train(Corpus.FromSentences(["a b"]), options);

        Assert.That(result.Summary.Warnings, Has.One.StartsWith("A checkpoint was not saved"));
    }

    [Test]
    public void TheNextSaveClearsWhatAKilledOneLeft()
    {
        TemporaryFile.CreateBeside(ModelPath).Dispose();
        using FileStream inUse = TemporaryFile.CreateBeside(Files["other.zip"]);
        File.SetLastWriteTimeUtc(inUse.SafeFileHandle, DateTime.UtcNow.AddDays(-1));
        Assert.That(Files.Names, Has.Length.EqualTo(2));

        var ml = new MLContext();
        ml.Grammar().Save(ml.Grammar().CreateTransformer(Known.Pair), null, ModelPath);

        Assert.That(Files.Names, Is.EquivalentTo(new[] { "m.zip", Path.GetFileName(inUse.Name) }));
    }
}
