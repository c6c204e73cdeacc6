using System.Globalization;
using System.Text.RegularExpressions;

namespace MLGrammar.Tests.Comino;

public partial class AlgorithmOneTests
{
    private const string SwitchNote = "Algorithm 1 ran in place of the default";

    private static readonly Grammar AnBn = Grammar.Parse("S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]");
    private static readonly Corpus AnBnSample = Corpus.FromSentences(Known.Sentences(AnBn, 100));
    private static readonly CominoOptions Paper = new() { Algorithm = CominoAlgorithm.Paper };

    private static readonly CominoOptions[] OptionsOfThePaperAlone =
    [
        new() { MinimumFrequency = 30 },
        new() { DistanceThreshold = 0.5 },
        new() { StartClasses = 1 },
        new() { ContextWidth = 2 },
        new() { Distance = ContextDistance.L1 },
        new() { Merging = MergeOrder.BestFirst },
    ];

    [GeneratedRegex(@"n = (\d+) .* k = (\d+) ")]
    private static partial Regex SettingsInNote { get; }

    [Test]
    public void AHundredStringsAndTwoWordsOfContextGiveAnBn([Range(1, 5)] int seed)
    {
        Corpus sample = Corpus.FromSentences(Known.Sentences(AnBn, 100, seed));

        Grammar learned = CominoLearner.Train(sample, new() { ContextWidth = 2 }).Grammar;

        Assert.That(ShortStrings(learned), Is.EqualTo(ShortStrings(AnBn)));
    }

    [TestCase("S -> 'a' S 'b' 'b' [0.5] | 'b' [0.5]")]
    [TestCase("S -> 'a' S 'b' S [0.2] | 'a' 'a' [0.8]")]
    public void ItsOwnSettingsIdentifyALanguageAndCanBeGivenBack(string text)
    {
        Grammar target = Grammar.Parse(text);
        Corpus sample = Corpus.FromSentences(Known.Sentences(target, 100));

        var (learned, summary) = CominoLearner.Train(sample, Paper);
        GroupCollection settings = SettingsInNote.Match(string.Join('\n', summary.Notes)).Groups;
        CominoOptions given = Paper with
        {
            MinimumFrequency = int.Parse(settings[1].Value, CultureInfo.InvariantCulture),
            ContextWidth = int.Parse(settings[2].Value, CultureInfo.InvariantCulture),
        };

        Assert.That(ShortStrings(learned), Is.EqualTo(ShortStrings(target)));
        Assert.That(ShortStrings(CominoLearner.Train(sample, given).Grammar), Is.EqualTo(ShortStrings(target)));
    }

    [TestCaseSource(nameof(OptionsOfThePaperAlone))]
    public void AnOptionOfThePaperSwitchesToItUnlessTheAlgorithmIsNamed(CominoOptions options)
    {
        Assert.That(Notes(options), Has.One.Contains(SwitchNote));
        Assert.That(Notes(options with { Algorithm = CominoAlgorithm.Paper }), Has.None.Contains(SwitchNote));
        Assert.That(
            () => Notes(options with { Algorithm = CominoAlgorithm.Search }),
            Throws.ArgumentException.With.Message.Contains("belongs to the paper's Algorithm 1"));
    }

    [Test]
    public void TheDefaultIsTheSearch() => Assert.That(Notes(new()), Has.None.Contains("Algorithm 1"));

    [Test]
    public void ASampleLearnedByHeartGetsAWarning()
    {
        var (grammar, summary) = CominoLearner.Train(AnBnSample, Paper with { MinimumFrequency = 10_000 });
        string[] unseen = [.. Known.Repeat("a", 30), .. Known.Repeat("b", 30)];

        Assert.That(new Parser(grammar).Read(unseen).Status, Is.EqualTo(ParseStatus.NoParse));
        Assert.That(summary.Warnings, Has.One.Contains("accepts only the training sentences"));
        Assert.That(CominoLearner.Train(AnBnSample, Paper).Summary.Warnings, Is.Empty);
    }

    [Test]
    public void TheToolNamesTheAlgorithmAndTheFlagThatSwitchedIt()
    {
        using var files = new Scratch();
        string sample = string.Join('\n', Known.Sentences(AnBn, 100));
        string[] train = ["train", "comino", "-", "-o", files["m.zip"]];

        string named = Command.Pipe(sample, [.. train, "--algorithm", "paper"]).Succeeded().Error;
        string switched = Command.Pipe(sample, [.. train, "--context", "2"]).Succeeded().Error;

        Assert.That(named, Does.Contain("Algorithm 1 made").And.Not.Contain(SwitchNote));
        Assert.That(switched, Does.Contain(SwitchNote).And.Contain("(--context) is set"));
        Command.Pipe(sample, [.. train, "--algorithm", "search", "--context", "2"]).FailedWith("--context");
    }

    private static IReadOnlyList<string> Notes(CominoOptions options) =>
        CominoLearner.Train(AnBnSample, options).Summary.Notes;

    private static string[] ShortStrings(Grammar grammar) => CominoTests.ShortStrings(grammar);
}
