using Microsoft.ML;
using MLGrammar.Tests.Cli;
using MLGrammar.Tests.Engines;

namespace MLGrammar.Tests.Robustness;

/// <summary>The tool says what it left undone, and neither rewrites a user's text nor obeys it.</summary>
public sealed class MessageTests : ToolFixture
{
    private string AnyWords => Files.Write("g.pcfg", "S -> W S [0.5] | W [0.5]\nW -> '<unk>' [1]");

    [Test]
    public void ASentenceThatIsTooLongGetsAWarning([Values("parse", "spans", "surprisal")] string command)
    {
        string tooLong = string.Join(' ', Enumerable.Repeat("a", 501));

        Command run = Command.Pipe($"a\n{tooLong}\na", command, AnyWords, "-").Succeeded();

        Assert.That(run.Error, Does.Contain("standard input: sentence 2 has 501 tokens").And.Contain("--max-length"));
    }

    [Test]
    public void TaggedTokensAreTheUsersOwn()
    {
        Command run = Command.Pipe("-LRB- -U+001B-[31m (\n\n-U+0020-", "parse", AnyWords, "-", "--tags").Succeeded();

        Assert.That(run.Lines, Is.EqualTo(new[] { "-LRB-/W -U+001B-[31m/W (/W", "", "-U+0020-/W" }));
    }

    [Test]
    public void OnlyWhiteSpaceIsReadFromACodePoint() =>
        Assert.That(Tree.Parse("(S -U+001B- a-U+0020-b)").Words(), Is.EqualTo(new[] { "-U+001B-", "a b" }));

    [Test]
    public void AMessageSpellsOutControlCharacters()
    {
        Command run = Command.Run("inspect", Files["\u001B[31m.zip"]);

        run.FailedWith(@"\u001B[31m.zip");
        Assert.That(run.Error, Does.Not.Contain('\u001B'));
    }

    [Test]
    public void AReportSaysWhenItsFiguresComeFromTwoGrammars([Values(2, 20)] int states)
    {
        var random = new Random(1);
        Grammar grammar = ForestTests.LatentGrammar([1, states, states, states], negative: false, random);

        // Surprisals need a finite total weight.
        grammar = new Grammar(grammar.Data.WithCascade(grammar.Data.Cascade!.Plain.NormalizeRules(), [], []));
        GrammarCatalog catalog = new MLContext().Grammar();
        catalog.Save(catalog.CreateTransformer(grammar), null, ModelPath);
        string sentence = string.Join(' ', RandomGrammars.Sentence(random, 3));

        Command report = Command.Pipe(sentence, "report", ModelPath, "-").Succeeded();

        Assert.That(report.Output.Contains("two grammars", StringComparison.Ordinal), Is.EqualTo(states > 2));
    }

    [Test]
    public void ABareLeafIsNoTreeOfAnUnlabelledStart()
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S", labels: []);
        builder.AddRule(start, ["a"], 1);

        Assert.That(builder.Build(start).Probability(new Tree("S")), Is.Zero);
    }
}
