namespace MLGrammar.Tests.Cli;

public sealed class TreeToolTests : ToolFixture
{
    [Test]
    public void AFolderTrainsAParser(
        [Values("treebank", "latent-spectral", "latent-em", "latent-neural")] string trainer,
        [Values("viterbi", "mbr", "brackets")] string decoder)
    {
        string treebank = Files["bank"];
        Directory.CreateDirectory(Files["bank/01"]);
        Files.Write("bank/README", "Not (a tree");
        Files.Write("bank/a.mrg", "( (S (NP-SBJ (N we))\n     (VP (V go) (NP (-NONE- *T*-1)))) )");
        Files.Write("bank/01/b.mrg", "( (S (NP (N you)) (VP (V see) (NP (D the) (A old) (N New-U+0020-York)))) )");

        TrainOnFile(treebank, trainer).Succeeded();
        Command parse = Command.Run("parse", ModelPath, treebank, "--decoder", decoder).Succeeded();
        Command evaluate = Command.Pipe(parse.Output, "evaluate", treebank, "-").Succeeded();

        Assert.That(parse.Lines[1], Is.EqualTo("( (S (NP (N we)) (VP (V go))))"));
        Assert.That(evaluate.Output, Does.Contain("Exact match   100.00"));
    }

    [Test]
    public void TaggedLinesTrainATagger()
    {
        TrainOnInput("the/D dog/N barks/V\n1/2/N barks/V\n", "latent-em").Succeeded();

        Command parse = Command.Pipe("the 1/2 barks\n\n", "parse", ModelPath, "-", "--tags").Succeeded();

        Assert.That(parse.Lines, Is.EqualTo(new[] { "the/D 1/2/N barks/V", "" }));
    }

    [Test]
    public void WordsWithoutTagsAreRefused()
    {
        TrainOnInput("a/A\nb", "treebank", "--format", "tagged").FailedWith("standard input:2: expected word/TAG");
        TrainOnInput("the dog barks", "treebank").FailedWith("standard input:1: 'the' stands outside any tree");
    }

    [Test]
    public void PrunedScoresSaySoAndExactOnesDoNot()
    {
        // Only a large grammar is pruned, and its many states need many trees.
        const string OneTree = "(S (X (A a) (A b)) (X (X (A a) (A a)) (X (A b) (A b))))\n";
        string treebank = string.Concat(Enumerable.Repeat(OneTree, 20_000));
        TrainOnInput(treebank, "latent-em", "--states", "40", "--iterations", "2").Succeeded();

        Command pruned = Command.Pipe("a b a b", "score", ModelPath, "-").Succeeded();
        Command exact = Command.Pipe("a b a b", "score", ModelPath, "-", "--exact").Succeeded();

        Assert.That(pruned.Error, Does.Contain("--exact"));
        Assert.That(exact.Error, Is.Empty);
        Assert.That(pruned.Lines[1][..6], Is.EqualTo(exact.Lines[1][..6]), "The leading digits agree.");
    }

    [Test]
    public void EvaluateCountsFailedParsesAndRefusesOtherSentences()
    {
        string gold = Files.Write("gold", "(S (A a) (B b))\n(S (A c) (B d))");

        Command failedAndRespelled = Command.Pipe("(())\n(S (A C) (B <unk>))", "evaluate", gold, "-");
        Command swapped = Command.Pipe("(S (A c) (B d))\n(S (A a) (B b))", "evaluate", gold, "-");

        Assert.That(failedAndRespelled.Succeeded().Output, Does.Contain("2, of which 1 unparsed"));
        swapped.FailedWith("standard input:1: This is another sentence");
    }
}
