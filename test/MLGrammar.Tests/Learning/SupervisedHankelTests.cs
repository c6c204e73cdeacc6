using Microsoft.ML;

namespace MLGrammar.Tests.Learning;

public class SupervisedHankelTests
{
    [Test]
    public void ExactStatisticsOfThreeWordsGiveBackADenseTarget()
    {
        var (trees, mass) = Languages.Exact(Languages.Dense, 3);
        TrainingResult result = SupervisedHankelLearner.Train(trees, new() { Basis = HankelBasis.OneWord, States = 2 });
        Assert.That(Languages.Distance(result.Grammar, Languages.Dense, 9, mass), Is.LessThan(1e-8));
        Assert.That((result.Summary.Hankel!.Rows, result.Summary.Hankel.Columns), Is.EqualTo((5, 2)));
    }

    [Test]
    public void ExactStatisticsOfFlatTreesGiveBackTheTargetAndItsRank()
    {
        var (trees, mass) = Languages.Exact(Languages.Dyck, 12);
        TrainingResult result = SupervisedHankelLearner.Train(trees, new() { Basis = HankelBasis.Frequent(12, 5), States = 9 });
        Assert.That(Languages.Distance(result.Grammar, Languages.Dyck, 12, mass), Is.LessThan(1e-8));
        Assert.That((result.Summary.Hankel!.States, result.Summary.Hankel.SingularValues.Count), Is.EqualTo((4, 4)));

        // Only the sum over the states' signed marginals says where the brackets are.
        Assert.That(result.Grammar.IsSigned);
        Assert.That(new Parser(result.Grammar).Read("a a b b a b").BestTree()!.Constituents().Where(span => span.End - span.Start > 1).Select(span => (span.Start, span.End)),
            Is.EqualTo(new[] { (0, 6), (0, 4), (1, 4), (1, 3), (4, 6) }));
    }

    [Test]
    public void TheBasisFactorIsAShareOfTheDistinctContextsAndInsides()
    {
        // Six words, four phrases and the whole, each in a context of its own.
        Corpus trees = Corpus.FromTrees([Tree.Parse("(S (X a b) (U (X c d e)) f)")]);
        (int, int) Size(double factor) => SupervisedHankelLearner.Train(trees, new() { Basis = HankelBasis.Factor(factor), RareWordThreshold = 1 }).Summary.Hankel is { } hankel ? (hankel.Rows, hankel.Columns) : default;
        Assert.That(new[] { Size(1), Size(0.7) }, Is.EqualTo(new[] { (11, 11), (8, 8) }));
    }

    [Test]
    public void TheValidationDataDecidesTheStates()
    {
        Corpus trees = Corpus.FromTrees(Languages.Dyck.Sample(1).Take(1000));
        TrainingResult Train(params string[] validation) => SupervisedHankelLearner.Train(trees, new() { Basis = HankelBasis.Frequent(16, 16) }, Corpus.FromSentences(validation));
        TrainingResult result = Train(Known.Sentences(Languages.Dyck, 500, seed: 2));
        Assert.That(Languages.Distance(result.Grammar, Languages.Dyck, 10), Is.LessThan(0.07));
        Assert.That(Train("b b", "b a").Summary.Hankel!.States, Is.LessThan(result.Summary.Hankel!.States));
    }

    [Test]
    public void NegativeWeightsAreReportedAndSamplingIsRefused()
    {
        var ml = new MLContext(seed: 1);
        TrainingResult result = SupervisedHankelLearner.Train(Corpus.FromTrees(Languages.Dense.Sample(1).Take(60)), new() { Basis = HankelBasis.Frequent(20, 20), States = 6 });
        Output[] rows = ml.Outputs(ml.Grammar().CreateTransformer(result.Grammar), ml.Sentences([.. Languages.Strings(1, 6).Select(words => string.Join(' ', words))]));
        Output[] negative = Array.FindAll(rows, row => row.Probability < 0);
        Assert.That(negative, Is.Not.Empty);
        Assert.That(negative.Select(row => (row.Status, row.LogProbability, row.Score, row.Parse[..2])), Is.All.EqualTo(("NegativeWeight", double.NegativeInfinity, -100f, "(X")));
        Assert.That(result.Summary.Notes, Has.One.Contains("negative weights"));
        Assert.That(() => result.Grammar.Sample(1), Throws.InvalidOperationException.With.Message.Contains("negative weights"));
    }

    [Test]
    public void ASampleWithoutRepeatsIsLearnedFromNeighboursOrWarnedOf()
    {
        static string Words(string tag) => $"{tag} -> {string.Join(" | ", Enumerable.Range(0, 8).Select(word => $"'{tag}{word}' [0.125]"))}\n";
        Grammar target = Grammar.Parse("S -> NP VP [1]\nNP -> D N [1]\nVP -> V NP [1]\n" + Words("D") + Words("N") + Words("V"));
        Corpus trees = Corpus.FromTrees(target.Sample(1).Take(300));
        var (grammar, summary) = SupervisedHankelLearner.Train(trees);
        var parser = new Parser(grammar);
        Assert.That(Known.Sentences(target, 200, seed: 2).Average(text => parser.Read(text).Probability), Is.EqualTo(Math.Pow(0.125, 5)).Within(30).Percent);
        Assert.That(summary.Warnings, Is.Empty);
        Assert.That(SupervisedHankelLearner.Train(trees, new() { States = 1 }).Summary.Warnings, Has.One.Contains("have a positive weight"));
        Assert.That(new Parser(HankelLearner.Train(trees, new() { States = 1 }).Grammar).Read("D0 N0 V0 D0 N0").Status, Is.EqualTo(ParseStatus.Ok));
    }
}
