using System.Text.RegularExpressions;
using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Tests.Comino;

public partial class CominoTests
{
    private static readonly Corpus PapersExample = Corpus.FromSentences(["a b", "a a b b", "a a a b b b"]);
    private static readonly string[] PapersExampleRules = ["S -> a b", "S -> a S b"];

    [GeneratedRegex(@" \[.*\]|'")]
    private static partial Regex WeightsAndQuotes { get; }

    [Test]
    public void ThePapersExampleGivesItsGrammarOrTheMirrorImage()
    {
        var (grammar, summary) = CominoLearner.Train(PapersExample, new() { InlineHelpers = false });

        string a = SymbolOf(grammar, "a");
        string b = SymbolOf(grammar, "b");
        string helper = grammar.Symbols.Select(symbol => symbol.Name).Except(["S", a, b]).Single();
        string[] shared = [$"{a} -> a", $"{b} -> b", $"S -> {a} {b}"];
        string[] helperOnTheRight = [.. shared, $"S -> {a} {helper}", $"{helper} -> S {b}"];
        string[] helperOnTheLeft = [.. shared, $"S -> {helper} {b}", $"{helper} -> {a} S"];
        Assert.That(Rules(grammar), Is.EquivalentTo(helperOnTheRight).Or.EquivalentTo(helperOnTheLeft));
        Assert.That(summary.Notes, Has.One.Contains("4 nonterminals in normal form is proven minimal"));
    }

    [Test]
    public void HelpersAreInlinedAndWeightsAreTheLikeliest()
    {
        Grammar grammar = CominoLearner.Train(PapersExample).Grammar;

        Assert.That(Rules(grammar), Is.EquivalentTo(PapersExampleRules));
        Assert.That(grammar.Rules.Select(rule => rule.Weight), Is.All.EqualTo(0.5).Within(1e-6));
    }

    [TestCase("S -> 'a' S 'b' 'b' [0.5] | 'b' [0.5]")]
    [TestCase("S -> 'a' S 'b' S [0.3] | 'a' 'a' [0.7]")]
    [TestCase("S -> 'b' S [0.4] | 'a' T [0.3] | 'b' [0.3]\nT -> 'b' T [0.4] | 'a' S [0.3] | 'a' [0.3]")]
    public void DefaultsIdentifyALanguage(string text)
    {
        Grammar target = Grammar.Parse(text);
        Corpus sample = Corpus.FromSentences(Known.Sentences(target, 300));

        Grammar learned = CominoLearner.Train(sample).Grammar;

        Assert.That(ShortStrings(learned), Is.EqualTo(ShortStrings(target)));
    }

    [Test]
    public void APlaceThatOneRuleAlwaysFillsIsNarrowedToIt()
    {
        Grammar json = Grammar.Parse("""
            V -> 'num' [0.3] | 'str' [0.25] | 'true' [0.08] | 'null' [0.07] | O [0.15] | A [0.15]
            O -> '{' '}' [0.2] | '{' M '}' [0.8]
            M -> P [0.6] | P ',' M [0.4]
            P -> 'str' ':' V [1]
            A -> '[' ']' [0.2] | '[' E ']' [0.8]
            E -> V [0.55] | V ',' E [0.45]
            """);
        Corpus sample = Corpus.FromSentences(Known.Sentences(json, 150, seed: 7));

        var (learned, summary) = CominoLearner.Train(sample);

        Assert.That(summary.Notes, Has.One.Contains("replaced by one of its rules"));
        Assert.That(Statuses(json, Known.Sentences(learned, 300)), Is.All.EqualTo(ParseStatus.Ok));
        Assert.That(Statuses(learned, Known.Sentences(json, 300)), Is.All.EqualTo(ParseStatus.Ok));
    }

    [Test]
    public void AlgorithmOneRunsWithThePapersSettings([Values] ContextDistance distance, [Values] MergeOrder order)
    {
        Grammar target = Grammar.Parse("S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]");
        Corpus sample = Corpus.FromSentences(Known.Sentences(target, 1000));
        string[] unseen = [.. Known.Repeat("a", 30), .. Known.Repeat("b", 30)];
        var options = new CominoOptions
        {
            MinimumFrequency = 400,
            ContextWidth = 3,
            Distance = distance,
            Merging = order,
            DistanceThreshold = distance == ContextDistance.L1 ? 0.2 : 4,
        };
        CominoOptions nothingIsClose = options with { DistanceThreshold = 0 };

        Grammar learned = CominoLearner.Train(sample, options).Grammar;
        Grammar byHeart = CominoLearner.Train(sample, nothingIsClose).Grammar;
        Grammar withOneStartClass = CominoLearner.Train(sample, nothingIsClose with { StartClasses = 1 }).Grammar;

        Assert.That(ShortStrings(learned), Is.EqualTo(ShortStrings(target)));

        // With nothing close enough, the sample is learned by heart, unless its sentences must share a class.
        Assert.That(new Parser(byHeart).Read(unseen).Status, Is.EqualTo(ParseStatus.NoParse));
        Assert.That(new Parser(withOneStartClass).Read(unseen).Status, Is.EqualTo(ParseStatus.Ok));
    }

    [TestCase("(S (X a b) c)")]
    [TestCase("(S a (X b c))")]
    public void TheTreebankDecidesBetweenTies(string text)
    {
        Tree tree = Tree.Parse(text);
        var options = new CominoOptions { Objective = NonterminalObjective.Treebank };

        Grammar grammar = CominoLearner.Train(Corpus.FromTrees([tree]), options).Grammar;

        Tree parse = new Parser(grammar).Read("a b c").BestTree()!;
        Assert.That(Phrases(parse), Is.EqualTo(Phrases(tree)));
    }

    [Test]
    public void APhraseWhoseNeighboursAgreeCostsLess()
    {
        // The sentences are p a b q and r a b s. What stands before a b decides what stands after it.
        var substrings = new Substrings([new([0, 1, 2, 3], Count: 20), new([4, 1, 2, 5], Count: 20)]);
        int pa = substrings.At(sentence: 0, start: 0, end: 2);
        int ab = substrings.At(sentence: 0, start: 1, end: 3);
        int bq = substrings.At(sentence: 0, start: 2, end: 4);

        int[] costs = ConstituencyTest.Costs(new Congruence(substrings));

        Assert.That(costs[ab], Is.LessThan(costs[pa]).And.LessThan(costs[bq]));
    }

    [Test]
    public void MutualInformationPrefersThePhraseWhoseNeighboursAgree()
    {
        // No pair of words but a b is in both sentences.
        Corpus sample = Corpus.FromSentences([.. Known.Repeat("p a b q", 20), .. Known.Repeat("r a b s", 20)]);
        var options = new CominoOptions { Objective = NonterminalObjective.MutualInformation };

        Grammar grammar = CominoLearner.Train(sample, options).Grammar;

        Tree parse = new Parser(grammar).Read("p a b q").BestTree()!;
        Assert.That(Phrases(parse), Does.Contain((1, 3)));
    }

    [Test]
    public void WithoutWorkTheBestChoiceSoFarIsKeptAndSaidToBeUnproven()
    {
        var (grammar, summary) = CominoLearner.Train(PapersExample, new() { WorkLimit = 0 });

        Assert.That(summary.Notes, Has.One.Contains("may not be minimal"));
        Assert.That(new Parser(grammar).Read("a a b b").Status, Is.EqualTo(ParseStatus.Ok));
    }

    [Test]
    public void ASampleThatIsTooLargeIsRefusedWithAdvice()
    {
        Corpus tooMany = Corpus.FromSentences(Enumerable.Range(0, 20_001).Select(number => $"{number}"));
        Corpus tooLong = Corpus.FromSentences([string.Join(' ', Known.Repeat("a", 400))]);

        Assert.That(Refusal(tooMany).Message, Does.Contain("at most 20000 distinct sentences").And.Contain("(em)"));
        Assert.That(Refusal(tooLong).Message, Does.Contain("cuts").And.Contain("(em)"));
    }

    [Test]
    public void ARefusalSaysWhichDataFailed()
    {
        Corpus empty = new CorpusBuilder().Build();

        Assert.That(Refusal(empty).Role, Is.EqualTo(DataRole.Training));
        Assert.That(Refusal(PapersExample, validation: empty).Role, Is.EqualTo(DataRole.Validation));
    }

    [Test]
    public void TheToolTrainsAndExportsTwoRules()
    {
        using var files = new Scratch();

        var training = Command.Pipe("a b\na a b b\na a a b b b", "train", "comino", "-", "-o", files["m.zip"]);
        var export = Command.Run("export", files["m.zip"]);

        Assert.That(training.Succeeded().Error, Does.Contain("proven minimal"));
        Assert.That(Rules(Grammar.Parse(export.Succeeded().Output)), Is.EquivalentTo(PapersExampleRules));
    }

    [Test]
    public void TheToolRefusesThresholdMergingWithoutAThreshold()
    {
        using var files = new Scratch();

        var training = Command.Pipe("a b", "train", "comino", "-", "-o", files["m.zip"], "--merging", "threshold");

        training.FailedWith("needs a distance threshold");
    }

    private static UnsuitableDataException Refusal(Corpus corpus, Corpus? validation = null) =>
        Assert.Throws<UnsuitableDataException>(() => CominoLearner.Train(corpus, validation: validation))!;

    private static IEnumerable<string> Rules(Grammar grammar) =>
        grammar.Rules.Select(rule => WeightsAndQuotes.Replace(rule.ToString(), ""));

    private static string SymbolOf(Grammar grammar, string word) =>
        grammar.Rules.Single(rule => rule.Body is [var only] && only.Word == word).Head.Name;

    /// <summary>The distinct spans of two words or more.</summary>
    private static (int, int)[] Phrases(Tree tree) => tree.Constituents()
        .Select(span => (span.Start, span.End))
        .Where(span => span.End - span.Start > 1)
        .Distinct()
        .ToArray();

    private static IEnumerable<ParseStatus> Statuses(Grammar grammar, IEnumerable<string> sentences)
    {
        var parser = new Parser(grammar);
        return sentences.Select(sentence => parser.Read(sentence).Status);
    }

    /// <summary>The strings of up to ten words that a grammar accepts.</summary>
    internal static string[] ShortStrings(Grammar grammar)
    {
        var parser = new Parser(grammar);
        return Languages.Strings(1, 10)
            .Where(words => parser.Read(words).Status == ParseStatus.Ok)
            .Select(words => string.Concat(words))
            .ToArray();
    }
}
