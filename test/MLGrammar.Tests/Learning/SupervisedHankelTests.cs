using Microsoft.ML;

namespace MLGrammar.Tests.Learning;

public class SupervisedHankelTests
{
    /// <summary>Sentences of five words, each one of eight, so that a small sample repeats next to none.</summary>
    private static readonly Grammar FiveWords = Grammar.Parse($"""
        S -> NP VP [1]
        NP -> D N [1]
        VP -> V NP [1]
        {EightWords("D")}
        {EightWords("N")}
        {EightWords("V")}
        """);

    [Test]
    public void ExactStatisticsOfThreeWordsGiveBackADenseTarget()
    {
        var (trees, mass) = Languages.Exact(Languages.Dense, 3);
        var options = new SupervisedHankelOptions { Basis = HankelBasis.OneWord, States = 2 };

        var (grammar, summary) = SupervisedHankelLearner.Train(trees, options);

        Assert.That(Languages.Distance(grammar, Languages.Dense, 9, mass), Is.LessThan(1e-8));
        Assert.That(summary.Hankel!.Rows, Is.EqualTo(5));
        Assert.That(summary.Hankel.Columns, Is.EqualTo(2));
    }

    [Test]
    public void ExactStatisticsOfFlatTreesGiveBackTheTargetAndItsRank()
    {
        var (trees, mass) = Languages.Exact(Languages.Dyck, 12);
        var options = new SupervisedHankelOptions { Basis = HankelBasis.Frequent(12, 5), States = 9 };

        var (grammar, summary) = SupervisedHankelLearner.Train(trees, options);

        Assert.That(Languages.Distance(grammar, Languages.Dyck, 12, mass), Is.LessThan(1e-8));
        Assert.That(summary.Hankel!.States, Is.EqualTo(4));
        Assert.That(summary.Hankel.SingularValues, Has.Exactly(4).Items);

        // Only the sum over the states' signed marginals says where the brackets are.
        Tree parse = new Parser(grammar).Read("a a b b a b").BestTree()!;
        IEnumerable<(int, int)> brackets = parse.Constituents()
            .Where(span => span.End - span.Start > 1)
            .Select(span => (span.Start, span.End));
        Assert.That(grammar.IsSigned);
        Assert.That(brackets, Is.EqualTo(new[] { (0, 6), (0, 4), (1, 4), (1, 3), (4, 6) }));
    }

    [TestCase(1.0, 11)]
    [TestCase(0.7, 8)]
    public void TheBasisFactorIsAShareOfTheDistinctContextsAndInsides(double factor, int size)
    {
        // Six words, four phrases and the whole, each in a context of its own.
        Corpus trees = Corpus.FromTrees([Tree.Parse("(S (X a b) (U (X c d e)) f)")]);
        var options = new SupervisedHankelOptions { Basis = HankelBasis.Factor(factor), RareWordThreshold = 1 };

        HankelSummary hankel = SupervisedHankelLearner.Train(trees, options).Summary.Hankel!;

        Assert.That(hankel.Rows, Is.EqualTo(size));
        Assert.That(hankel.Columns, Is.EqualTo(size));
    }

    [Test]
    public void TheValidationDataDecidesTheStates()
    {
        Corpus trees = Corpus.FromTrees(Languages.Dyck.Sample(1).Take(1000));
        Corpus balanced = Corpus.FromSentences(Known.Sentences(Languages.Dyck, 500, seed: 2));
        Corpus unbalanced = Corpus.FromSentences(["b b", "b a"]);
        var options = new SupervisedHankelOptions { Basis = HankelBasis.Frequent(16, 16) };

        TrainingResult onBalanced = SupervisedHankelLearner.Train(trees, options, balanced);
        TrainingResult onUnbalanced = SupervisedHankelLearner.Train(trees, options, unbalanced);

        Assert.That(Languages.Distance(onBalanced.Grammar, Languages.Dyck, 10), Is.LessThan(0.07));
        Assert.That(onUnbalanced.Summary.Hankel!.States, Is.LessThan(onBalanced.Summary.Hankel!.States));
    }

    [Test]
    public void NegativeWeightsAreReportedAndSamplingIsRefused()
    {
        var ml = new MLContext(seed: 1);
        IDataView shortStrings = ml.Sentences([.. Languages.Strings(1, 6).Select(words => string.Join(' ', words))]);
        Corpus fewTrees = Corpus.FromTrees(Languages.Dense.Sample(1).Take(60));
        var tooManyStates = new SupervisedHankelOptions { Basis = HankelBasis.Frequent(20, 20), States = 6 };

        var (grammar, summary) = SupervisedHankelLearner.Train(fewTrees, tooManyStates);
        Output[] rows = ml.Outputs(ml.Grammar().CreateTransformer(grammar), shortStrings);

        Output[] negativeRows = Array.FindAll(rows, row => row.Probability < 0);
        Assert.That(negativeRows, Is.Not.Empty);
        foreach (Output row in negativeRows)
        {
            Assert.That(row.Status, Is.EqualTo("NegativeWeight"));
            Assert.That(row.LogProbability, Is.EqualTo(double.NegativeInfinity));
            Assert.That(row.Score, Is.EqualTo(-100f));
            Assert.That(row.Parse, Does.StartWith("(X"));
        }

        Assert.That(summary.Notes, Has.One.Contains("negative weights"));
        Assert.That(
            () => grammar.Sample(1), Throws.InvalidOperationException.With.Message.Contains("negative weights"));
    }

    [Test]
    public void ASampleWithoutRepeatsIsLearnedFromNeighbours()
    {
        var (grammar, summary) = SupervisedHankelLearner.Train(SampleWithoutRepeats());

        var parser = new Parser(grammar);
        double mean = Known.Sentences(FiveWords, 200, seed: 2).Average(text => parser.Read(text).Probability);
        Assert.That(mean, Is.EqualTo(Math.Pow(0.125, 5)).Within(30).Percent);
        Assert.That(summary.Warnings, Is.Empty);
    }

    [Test]
    public void AModelThatMissesItsOwnSampleIsWarnedOf()
    {
        var oneState = new SupervisedHankelOptions { States = 1 };

        TrainingResult result = SupervisedHankelLearner.Train(SampleWithoutRepeats(), oneState);

        Assert.That(result.Summary.Warnings, Has.One.Contains("have a positive weight"));
    }

    [Test]
    public void TheUnsupervisedLearnerParsesASampleWithoutRepeats()
    {
        Grammar grammar = HankelLearner.Train(SampleWithoutRepeats(), new HankelOptions { States = 1 }).Grammar;

        Assert.That(new Parser(grammar).Read("D0 N0 V0 D0 N0").Status, Is.EqualTo(ParseStatus.Ok));
    }

    private static Corpus SampleWithoutRepeats() => Corpus.FromTrees(FiveWords.Sample(1).Take(300));

    private static string EightWords(string tag)
    {
        IEnumerable<string> choices = Enumerable.Range(0, 8).Select(word => $"'{tag}{word}' [0.125]");
        return $"{tag} -> {string.Join(" | ", choices)}";
    }
}
