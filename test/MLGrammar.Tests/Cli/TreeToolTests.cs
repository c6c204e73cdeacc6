namespace MLGrammar.Tests.Cli;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class TreeToolTests : IDisposable
{
    private readonly Scratch _files = new();

    public void Dispose() => _files.Dispose();

    [Test]
    public void AFolderTrainsAParser([Values("treebank", "latent-spectral", "latent-em")] string trainer, [Values("viterbi", "mbr", "brackets")] string decoder)
    {
        Directory.CreateDirectory(_files["bank/01"]);
        _files.Write("bank/README", "Not (a tree");
        _files.Write("bank/a.mrg", "( (S (NP-SBJ (N we))\n     (VP (V go) (NP (-NONE- *T*-1)))) )");
        _files.Write("bank/01/b.mrg", "( (S (NP (N you)) (VP (V see) (NP (D the) (A old) (N New-U+0020-York)))) )");
        Command.Run("train", trainer, _files["bank"], "-o", _files["m.zip"]).Succeeded();
        Command parses = Command.Run("parse", _files["m.zip"], _files["bank"], "--decoder", decoder).Succeeded();
        Assert.That(parses.Lines[1], Is.EqualTo("( (S (NP (N we)) (VP (V go))))"));
        Assert.That(Command.Pipe(parses.Output, "evaluate", _files["bank"], "-").Succeeded().Output, Does.Contain("Exact match   100.00"));
    }

    [Test]
    public void TaggedLinesTrainATagger()
    {
        Command.Pipe("the/D dog/N barks/V\n1/2/N barks/V\n", "train", "latent-em", "-", "-o", _files["m.zip"]).Succeeded();
        Assert.That(Command.Pipe("the 1/2 barks\n\n", "parse", _files["m.zip"], "-", "--tags").Succeeded().Lines, Is.EqualTo(new[] { "the/D 1/2/N barks/V", "" }));
        Command.Pipe("a/A\nb", "train", "treebank", "-", "-o", _files["m.zip"], "--format", "tagged").FailedWith("standard input:2: expected word/TAG");
        Command.Pipe("the dog barks", "train", "treebank", "-", "-o", _files["m.zip"]).FailedWith("standard input:1: 'the' stands outside any tree");
    }

    [Test]
    public void PrunedScoresSaySoAndExactOnesDoNot()
    {
        Command.Pipe(string.Concat(Enumerable.Repeat("(S (X (A a) (A b)) (X (X (A a) (A a)) (X (A b) (A b))))\n", 20_000)), "train", "latent-em", "-", "-o", _files["m.zip"], "--states", "40", "--iterations", "2").Succeeded();
        Command pruned = Command.Pipe("a b a b", "score", _files["m.zip"], "-").Succeeded(), exact = Command.Pipe("a b a b", "score", _files["m.zip"], "-", "--exact").Succeeded();
        Assert.That((pruned.Error.Contains("--exact", StringComparison.Ordinal), exact.Error), Is.EqualTo((true, "")));
        Assert.That(pruned.Lines[1][..6], Is.EqualTo(exact.Lines[1][..6]));
    }

    [Test]
    public void EvaluateCountsFailedParsesAndRefusesOtherSentences()
    {
        string gold = _files.Write("gold", "(S (A a) (B b))\n(S (A c) (B d))");
        Assert.That(Command.Pipe("(())\n(S (A C) (B <unk>))", "evaluate", gold, "-").Succeeded().Output, Does.Contain("2, of which 1 unparsed"));
        Command.Pipe("(S (A c) (B d))\n(S (A a) (B b))", "evaluate", gold, "-").FailedWith("standard input:1: This is another sentence");
    }
}
