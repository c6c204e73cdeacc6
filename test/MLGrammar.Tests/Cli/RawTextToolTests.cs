using System.Diagnostics;

namespace MLGrammar.Tests.Cli;

/// <summary>The tool on text as people type it.</summary>
public sealed class RawTextToolTests : ToolFixture
{
    private const string Paragraph = "The shop closed early. We went home.";

    [Test]
    public void EveryTreeTrainerSavesItsTokenizer(
        [Values("treebank", "latent-em", "latent-spectral", "hankel-supervised")] string trainer)
    {
        string trees = SmallTreebanks.ToTrees("We/N did/V n't/R ./.\nWe/N did/V ./.");
        TrainOnInput(trees, trainer, "--format", "trees").Succeeded();

        Assert.That(Apply("We didn't.", "tokenize").Output, Is.EqualTo("We did n't .\n"));
        Assert.That(Apply("We didn't.", "tokenize", "--tokenize", "space").Output, Is.EqualTo("We didn't.\n"));
    }

    [Test]
    public void ASegmenterIsSaved()
    {
        TrainOnInput(SmallTreebanks.Japanese, "treebank").Succeeded();

        Assert.That(Apply("先生が魚を買った。", "tokenize").Output, Is.EqualTo("先生 が 魚 を 買っ た 。\n"));
    }

    [Test]
    public void AParagraphIsSplitOnRequestAndOtherwiseWarns()
    {
        TrainOnInput(SmallTreebanks.Splitting, "treebank").Succeeded();

        Command whole = Apply(Paragraph, "parse");
        Command split = Apply(Paragraph, "parse", "--split-sentences");

        Assert.That(whole.Lines, Has.Length.EqualTo(1));
        Assert.That(whole.Error, Does.Contain("standard input: row 1").And.Contain("--split-sentences"));
        Assert.That(split.Lines, Has.Length.EqualTo(2));
        Assert.That(split.Lines[0], Does.Contain("(RB early) (. .)"));
        Assert.That(split.Error, Is.Empty);
    }

    [Test]
    public void OffsetsAreIntoTheRowAsItWasWritten()
    {
        TrainOnInput(SmallTreebanks.Splitting, "treebank").Succeeded();
        string[] expected = ["1\t1\t0\t2\tWe", "2\t2\t0\t5\tcafe\u0301", "2\t2\t5\t6\t.", "3\t2\t8\t10\tWe"];

        Command command = Apply("We\ncafe\u0301.  We", "tokenize", "--offsets", "--split-sentences");

        Assert.That(command.Lines[1..], Is.EqualTo(expected));
    }

    [Test]
    public void AModelWithoutATokenizerWarnsOfRawText()
    {
        string grammar = Files.Write("g.txt", "S -> 'it' 'rained' '.' [1]");

        Command raw = Command.Pipe("it rained .\nit rained.\nit rained.", "parse", grammar, "-");

        Assert.That(raw.Error.Split("warning"), Has.Length.EqualTo(2));
        Assert.That(raw.Error, Does.Contain("row 2").And.Contain("--tokenize penn"));
        Assert.That(Command.Pipe("it rained .", "parse", grammar, "-").Error, Is.Empty);
        Assert.That(Command.Pipe("it rained.", "parse", grammar, "-", "--tokenize", "space").Error, Is.Empty);
    }

    [Test]
    public void AccentsAreComposedInInvariantMode()
    {
        string grammar = Files.Write("g.txt", "S -> 'caf\u00E9' [1]");
        string text = Files.Write("a.txt", "cafe\u0301");
        var start = new ProcessStartInfo("dotnet", [Command.Assembly, "score", grammar, text])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "1" },
        };

        Assert.That(Command.Finish(Process.Start(start)!).Lines[1], Does.EndWith("Ok"));
    }

    private Command Apply(string text, string command, params string[] options) =>
        Command.Pipe(text, [command, ModelPath, "-", .. options]).Succeeded();
}
