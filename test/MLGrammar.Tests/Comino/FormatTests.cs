using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.ML;

namespace MLGrammar.Tests.Comino;

public partial class FormatTests
{
    private static readonly string[] Lists =
    [
        "(a)", "(bc d)", "(e (f g))", "((hi) j k)", "(l (m (no p)) q)", "((r))",
        "(st uv wx)", "((y z) (ab))", "(cd ((ef)) gh)",
    ];

    private static readonly string[] Json =
    [
        "[1, 20]", """{"a": true}""", """{"b c": [], "d": {"e": null}}""", """["f", [3.5, false], {}]""", "-7",
    ];

    [GeneratedRegex(@"\((?:x(?: x)*)\)")]
    private static partial Regex FlatList { get; }

    [Test]
    public void NestedListsAreLearnedWithTheirExactSpacing()
    {
        Grammar grammar = FormatLearner.Train(Lists).Grammar;
        var parser = new Parser(grammar);

        foreach (string text in AllTexts("(x )", maxLength: 7))
            Assert.That(parser.Read(text).Status == ParseStatus.Ok, Is.EqualTo(IsList(text)), text);
        Assert.That(grammar.SampleTexts(seed: 1).Take(100), Has.All.Matches<string>(text => IsList(text!)));
    }

    [Test]
    public void AnOracleFillsInWhatTheExamplesLeaveOut()
    {
        List<string> asked = [];
        Grammar grammar = FormatLearner.Train(Json, new() { Oracle = text => Ask(text, asked) }).Grammar;
        var parser = new Parser(grammar);
        string large = $"[{string.Join(",\n", Enumerable.Repeat(Json[2], 4000))}]";

        Assert.That(asked, Is.Unique);
        Assert.That(grammar.SampleTexts(seed: 1).Take(200), Has.All.Matches<string>(text => IsJson(text!)));
        foreach (string valid in new[] { "null", "{ \"\\n!\" :\t[[ ],1e-5],\"\":{},\"z\":0}", large })
            Assert.That(parser.Read(valid).Status, Is.EqualTo(ParseStatus.Ok), grammar.ToString());
        foreach (string invalid in new[] { "[1,]", "{1: 2}", "[01]", "[\"a\": 1]", "{\"a\": 1, 2}", "<number>" })
            Assert.That(parser.Read(invalid).Status, Is.Not.EqualTo(ParseStatus.Ok), invalid);
    }

    [Test]
    public void TheQueriesAreBounded()
    {
        List<string> asked = [];
        var options = new FormatOptions { Oracle = text => Ask(text, asked), MaximumQueries = 20 };

        TrainingSummary summary = FormatLearner.Train(Json[..2], options).Summary;

        Assert.That(asked, Has.Count.EqualTo(20));
        Assert.That(summary.Warnings, Has.One.Contains("queries ran out"));
    }

    [Test]
    public void ABrokenOracleIsReported()
    {
        var never = new TaskCompletionSource<bool>();

        Assert.That(() => Train(_ => true), Reports("accepts everything"));
        Assert.That(() => Train(_ => false), Reports("refuses 9 of the 9 examples"));
        Assert.That(() => Train(_ => throw new IOException("no disk")), Reports("failed on \"(a)\": no disk"));
        Assert.That(() => Train(_ => never.Task.Result, seconds: 0.05), Reports("no answer in 0.05 s"));
        never.SetResult(false);

        static void Train(Func<string, bool> oracle, double seconds = 60) =>
            FormatLearner.Train(Lists, new() { Oracle = oracle, OracleTimeout = TimeSpan.FromSeconds(seconds) });

        static NUnit.Framework.Constraints.Constraint Reports(string cause) =>
            Throws.TypeOf<OracleException>().With.Message.Contains(cause);
    }

    [Test]
    public void AStoppedRunStillAcceptsEveryExample()
    {
        var (grammar, summary) = FormatLearner.Train(Json, new() { StopToken = new CancellationToken(canceled: true) });

        Assert.That(Json.Select(text => new Parser(grammar).Read(text).Status), Has.All.EqualTo(ParseStatus.Ok));
        Assert.That(summary.Warnings, Has.One.Contains("cut short"));
    }

    [Test]
    public void AStoppedCominoKeepsItsBestGrammar()
    {
        Corpus corpus = Corpus.FromSentences(["a b", "a a b b", "a a a b b b"]);

        var (grammar, summary) = CominoLearner.Train(corpus, new() { Budget = TimeSpan.FromTicks(1) });

        Assert.That(new Parser(grammar).Read("a a b b").Status, Is.EqualTo(ParseStatus.Ok));
        Assert.That(summary.Warnings, Has.One.Contains("cut short"));
    }

    [Test]
    public void LongExamplesAreLearnedFromWithoutWhatRepeats()
    {
        string[] tables = [.. Enumerable.Range(1, 3).Select(table => Table(rows: 700 * table))];

        var parser = new Parser(FormatLearner.Train(tables).Grammar);

        Assert.That(parser.Read(Table(rows: 5)).Status, Is.EqualTo(ParseStatus.Ok));
        Assert.That(parser.Read(Table(rows: 5) + "1,2\n").Status, Is.EqualTo(ParseStatus.NoParse));

        static string Table(int rows) =>
            string.Concat(Enumerable.Range(0, rows).Select(row => $"{row},{3 * row},{row % 7},5\n"));
    }

    [Test]
    public void AUsersLexerIsKeptAndMustCoverTheExamples()
    {
        var lexer = new Lexer(["(", ")"], [new TokenClass("ATOM", "[a-z!]+")], skip: " +");

        Grammar grammar = FormatLearner.Train(Lists, new() { Lexer = lexer }).Grammar;

        Assert.That(new Parser(grammar).Read("( a!  b )").Status, Is.EqualTo(ParseStatus.Ok));
        Assert.That(
            () => FormatLearner.Train(["(a 1)"], new() { Lexer = lexer }),
            Throws.TypeOf<UnsuitableDataException>().With.Message.Contains("offset 3"));
    }

    [Test]
    public void ATextColumnTrainsAModelThatIsSavedWithItsLexer()
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Data.LoadFromEnumerable(Lists.Select(text => new { Text = text }));
        using var scratch = new Scratch();

        ml.Model.Save(ml.Grammar().Trainers.Format().Fit(data), data.Schema, scratch["m.zip"]);
        GrammarModel model = GrammarModel.Load(scratch["m.zip"]);

        Assert.That(model.Parse("(zz (y x))").Probability, Is.Positive);
        Assert.That(model.Parse("(zz(y x))").Probability, Is.Zero);
    }

    private static IEnumerable<string> AllTexts(string alphabet, int maxLength) => maxLength == 0
        ? []
        : AllTexts(alphabet, maxLength - 1).Append("").SelectMany(start => alphabet.Select(last => start + last));

    /// <summary>Rewrites names, and then lists of names, until one list is left.</summary>
    private static bool IsList(string text)
    {
        string shape = Regex.Replace(text, "[a-z]+", "x");
        while (FlatList.IsMatch(shape))
            shape = FlatList.Replace(shape, "x");
        return shape == "x" && text[0] == '(';
    }

    private static bool Ask(string text, List<string> asked)
    {
        asked.Add(text);
        return IsJson(text);
    }

    private static bool IsJson(string text)
    {
        try
        {
            JsonDocument.Parse(text).Dispose();
            return true;
        }
        catch (JsonException)
        {
            return false;
        }
    }
}
