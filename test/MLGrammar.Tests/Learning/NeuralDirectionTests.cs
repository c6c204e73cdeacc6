using MLGrammar.Corpora;
using MLGrammar.Learners.Neural;

namespace MLGrammar.Tests.Learning;

public class NeuralDirectionTests
{
    private static readonly NeuralOptions Quick = new() { Guides = 1, Iterations = 1 };

    [Test]
    public void TheLeanIsTheDifferenceOfEntropiesWithoutPunctuationOrClasses()
    {
        Corpus corpus = Corpus.FromSentences(
            ["the cat .", "\" The dog", "the hen !", "the fox .", "the <unk> .", "alone ."]);

        Assert.That(new DirectionEvidence(corpus).Lean, Is.EqualTo(Math.Log(4)).Within(1e-12));
    }

    [Test]
    public void ASuffixMarksTheOuterEdgeThoughItsWordsAreTheRarer()
    {
        string[] subjects = ["ben", "kedi", "adam"];
        Corpus corpus = Sentences(60, at => $"{subjects[at % 3]} eve v{at}iyor .");

        Guidance guidance = Guidance.Choose(new RareWords(corpus, threshold: 2), Quick);

        Assert.That(guidance.Direction, Is.EqualTo(BranchingDirection.Left));
        Assert.That(guidance.Warnings, Is.Empty);
    }

    [TestCase(false, "right")]
    [TestCase(true, "left")]
    public void TheDirectionComesFromTheDataAndSetsWhichWordsCloseAPhrase(bool reversed, string side)
    {
        Corpus corpus = NounPhrases(reversed);

        float[] scores = ClosingScores.Of(corpus, new DirectionEvidence(corpus).Likelier);
        TrainingResult result = NeuralLearner.Train(corpus, Quick);

        Dictionary<string, float> closing = corpus.Words.Zip(scores).ToDictionary();
        Assert.That(closing["the"], Is.LessThan(closing["n1"] / 2));
        Assert.That(result.Summary.Notes, Has.One.Contains($"to the {side}"));
    }

    [TestCase(BranchingDirection.Left, 0, 4)]
    [TestCase(BranchingDirection.Right, 1, 5)]
    public void TheOptionOverrulesTheDataAndShapesTheTrees(BranchingDirection direction, int start, int end)
    {
        Corpus corpus = Sentences(200, at => $"x y{at % 2} z{at % 3} y{at % 5} w{at % 7}");
        NeuralOptions options = Quick with { Direction = direction, Iterations = 10 };

        var (grammar, summary) = NeuralLearner.Train(corpus, options);

        Symbol phrase = grammar.Symbols.Single(symbol => symbol.Name == "Phrase");
        Parser parser = new Parser(grammar).Read("x y1 z1 y1 w1");
        Assert.That(parser.Marginal(phrase, start, end), Is.GreaterThan(parser.Marginal(phrase, 1 - start, 9 - end)));
        Assert.That(summary.Notes, Has.One.Contains("as the options say"));
    }

    [Test]
    public void WhereTheEndingsAreAlikeTheWholeWordsGiveAGuessAndAWarning()
    {
        Corpus corpus = Sentences(1_200, at => $"{at % 600}talossa on kalossa");

        Guidance guidance = Guidance.Choose(new RareWords(corpus, threshold: 2), new());

        Assert.That(guidance.Guides, Is.Positive);
        Assert.That(guidance.Warnings, Has.One.Contains("assumed that they nest to the left"));
    }

    [TestCase(null, 0, 1)]
    [TestCase(2, 2, 1)]
    [TestCase(0, 0, 0)]
    public void TextWhoseEdgesAreAlikeIsWarnedOfAndGuidedOnlyOnRequest(int? asked, int guides, int warnings)
    {
        Corpus palindromes = Sentences(600, at => $"w{at} and w{at}");

        Guidance guidance = Guidance.Choose(new RareWords(palindromes, threshold: 2), new() { Guides = asked });

        Assert.That(guidance.Guides, Is.EqualTo(guides));
        Assert.That(guidance.Warnings, Has.Length.EqualTo(warnings).And.All.Contains("--direction"));
    }

    private static Corpus Sentences(int count, Func<int, string> sentence) =>
        Corpus.FromSentences(Enumerable.Range(0, count).Select(sentence));

    /// <summary>Sentences that start with one word, and end with one of several and a mark.</summary>
    private static Corpus NounPhrases(bool reversed) => Sentences(40, at =>
    {
        string[] tokens = ["the", $"n{at % 5}", "of", "the", $"n{at % 8}", "."];
        return string.Join(' ', reversed ? tokens.Reverse() : tokens);
    });
}
