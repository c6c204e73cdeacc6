using System.Text.RegularExpressions;

namespace MLGrammar.Tests.Comino;

public partial class CominoTests
{
    private static readonly Corpus Example = Corpus.FromSentences(["a b", "a a b b", "a a a b b b"]);

    [GeneratedRegex(@" \[.*\]|'")]
    private static partial Regex Ornaments { get; }

    [Test]
    public void ThePapersExampleGivesItsGrammarOrTheMirrorImage()
    {
        var (grammar, summary) = CominoLearner.Train(Example, new() { InlineHelpers = false });
        string NameOf(string word) => grammar.Rules.Single(rule => rule.Body is [{ } only] && only.Word == word).Head.Name;
        var (a, b) = (NameOf("a"), NameOf("b"));
        string helper = grammar.Symbols.Select(symbol => symbol.Name).Except(["S", a, b]).Single();
        string[] shared = [$"{a} -> a", $"{b} -> b", $"S -> {a} {b}"];
        Assert.That(Rules(grammar), Is.EquivalentTo(shared.Concat([$"S -> {a} {helper}", $"{helper} -> S {b}"])).Or.EquivalentTo(shared.Concat([$"S -> {helper} {b}", $"{helper} -> {a} S"])));
        Assert.That(summary.Notes, Has.One.Contains("4 nonterminals in normal form is proven minimal"));
    }

    [Test]
    public void HelpersAreInlinedAndWeightsAreTheLikeliest()
    {
        Grammar grammar = CominoLearner.Train(Example).Grammar;
        Assert.That(Rules(grammar), Is.EquivalentTo(new[] { "S -> a b", "S -> a S b" }));
        Assert.That(grammar.Rules.Select(rule => rule.Weight), Is.All.EqualTo(0.5).Within(1e-6));
    }

    [TestCase("S -> 'a' S 'b' 'b' [0.5] | 'b' [0.5]")]
    [TestCase("S -> 'a' S 'b' S [0.3] | 'a' 'a' [0.7]")]
    [TestCase("S -> 'b' S [0.4] | 'a' T [0.3] | 'b' [0.3]\nT -> 'b' T [0.4] | 'a' S [0.3] | 'a' [0.3]")]
    public void DefaultsIdentifyALanguage(string text)
    {
        Grammar target = Grammar.Parse(text), learned = CominoLearner.Train(Corpus.FromSentences(Known.Sentences(target, 300))).Grammar;
        Assert.That(Accepted(learned), Is.EqualTo(Accepted(target)));
    }

    [Test]
    public void APlaceThatOneRuleAlwaysFillsIsNarrowedToIt()
    {
        Grammar target = Grammar.Parse("""
            V -> 'num' [0.3] | 'str' [0.25] | 'true' [0.08] | 'null' [0.07] | O [0.15] | A [0.15]
            O -> '{' '}' [0.2] | '{' M '}' [0.8]
            M -> P [0.6] | P ',' M [0.4]
            P -> 'str' ':' V [1]
            A -> '[' ']' [0.2] | '[' E ']' [0.8]
            E -> V [0.55] | V ',' E [0.45]
            """);
        var (learned, summary) = CominoLearner.Train(Corpus.FromSentences(Known.Sentences(target, 150, seed: 7)));
        Parser truth = new(target), ours = new(learned);
        Assert.That(summary.Notes, Has.One.Contains("replaced by one of its rules"));
        Assert.That(Known.Sentences(learned, 300).Select(text => truth.Read(text).Status), Is.All.EqualTo(ParseStatus.Ok));
        Assert.That(Known.Sentences(target, 300).Select(text => ours.Read(text).Status), Is.All.EqualTo(ParseStatus.Ok));
    }

    [Test]
    public void AlgorithmOneRunsWithThePapersSettings([Values] ContextDistance distance, [Values] MergeOrder order)
    {
        Grammar target = Grammar.Parse("S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]");
        var options = new CominoOptions { MinimumFrequency = 400, ContextWidth = 3, Distance = distance, Merging = order, DistanceThreshold = distance == ContextDistance.L1 ? 0.2 : 4 };
        Corpus sample = Corpus.FromSentences(Known.Sentences(target, 1000));
        Assert.That(Accepted(CominoLearner.Train(sample, options).Grammar), Is.EqualTo(Accepted(target)));

        // With nothing close enough, the sample is learned by heart, unless its sentences must share a class.
        string[] unseen = [.. Known.Repeat("a", 30), .. Known.Repeat("b", 30)];
        ParseStatus Status(int? classes) => new Parser(CominoLearner.Train(sample, options with { DistanceThreshold = 0, StartClasses = classes }).Grammar).Read(unseen).Status;
        Assert.That((Status(null), Status(1)), Is.EqualTo((ParseStatus.NoParse, ParseStatus.Ok)));
    }

    [TestCase("(S (X a b) c)")]
    [TestCase("(S a (X b c))")]
    public void TheTreebankDecidesBetweenTies(string tree)
    {
        Grammar grammar = CominoLearner.Train(Corpus.FromTrees([Tree.Parse(tree)]), new() { Objective = NonterminalObjective.Treebank }).Grammar;
        Assert.That(Phrases(new Parser(grammar).Read("a b c").BestTree()!), Is.EqualTo(Phrases(Tree.Parse(tree))));
    }

    [Test]
    public void MutualInformationPrefersThePhraseWhoseNeighboursAgree()
    {
        // What stands before a b decides what stands after it. No other pair of words is in both sentences.
        string[] sentences = [.. Known.Repeat("p a b q", 20), .. Known.Repeat("r a b s", 20)];
        var strings = new MLGrammar.Comino.Classes.Substrings([new([0, 1, 2, 3], 20), new([4, 1, 2, 5], 20)]);
        int[] costs = MLGrammar.Comino.Choice.ConstituencyTest.Costs(new(strings));
        Assert.That(costs[strings.At(0, 1, 3)], Is.LessThan(costs[strings.At(0, 0, 2)]).And.LessThan(costs[strings.At(0, 2, 4)]));
        Grammar grammar = CominoLearner.Train(Corpus.FromSentences(sentences), new() { Objective = NonterminalObjective.MutualInformation }).Grammar;
        Assert.That(Phrases(new Parser(grammar).Read("p a b q").BestTree()!), Does.Contain((1, 3)));
    }

    [Test]
    public void WithoutWorkTheBestChoiceSoFarIsKeptAndSaidToBeUnproven()
    {
        var (grammar, summary) = CominoLearner.Train(Example, new() { WorkLimit = 0 });
        Assert.That(summary.Notes, Has.One.Contains("may not be minimal"));
        Assert.That(new Parser(grammar).Read("a a b b").Status, Is.EqualTo(ParseStatus.Ok));
    }

    [Test]
    public void ASampleThatIsTooLargeIsRefusedWithAdvice()
    {
        void Refused(IEnumerable<string> sentences, string message) =>
            Assert.That(() => CominoLearner.Train(Corpus.FromSentences(sentences)), Throws.ArgumentException.With.Message.Contains(message).And.Message.Contains("(em)"));
        Refused(Enumerable.Range(0, 20_001).Select(number => $"{number}"), "at most 20000 distinct sentences");
        Refused([string.Join(' ', Known.Repeat("a", 400))], "cuts");
    }

    [Test]
    public void TheToolTrainsAndExportsTwoRules()
    {
        using var files = new Scratch();
        Assert.That(Command.Pipe("a b\na a b b\na a a b b b", "train", "comino", "-", "-o", files["m.zip"]).Succeeded().Error, Does.Contain("proven minimal"));
        Assert.That(Rules(Grammar.Parse(Command.Run("export", files["m.zip"]).Succeeded().Output)), Is.EquivalentTo(new[] { "S -> a b", "S -> a S b" }));
        Command.Pipe("a b", "train", "comino", "-", "-o", files["m.zip"], "--merging", "threshold").FailedWith("needs a distance threshold");
    }

    private static IEnumerable<string> Rules(Grammar grammar) => grammar.Rules.Select(rule => Ornaments.Replace(rule.ToString(), ""));

    private static (int, int)[] Phrases(Tree tree) => [.. tree.Constituents().Select(span => (span.Start, span.End)).Where(span => span.End - span.Start > 1).Distinct()];

    private static string[] Accepted(Grammar grammar)
    {
        var parser = new Parser(grammar);
        return [.. Languages.Strings(1, 10).Where(words => parser.Read(words).Status == ParseStatus.Ok).Select(words => string.Concat(words))];
    }
}
