namespace MLGrammar.Tests.Learning;

public class LatentSplitMergeTests
{
    private static readonly Tree[] Trees = [.. LatentGrammars.Agreement.Sample(1).Take(2000)];
    private static readonly Corpus Treebank = Corpus.FromTrees(Trees);

    private static IEnumerable<TestCaseData> Learners =>
    [
        new TestCaseData(() => LatentSplitMergeLearner.Train(Treebank, new() { Cycles = 3 })).SetArgDisplayNames("split and merge"),
        new TestCaseData(() => LatentSplitMergeLearner.Train(Treebank, new() { Cycles = 3, Grammars = 3 })).SetArgDisplayNames("product"),
        new TestCaseData(() => LatentSplitMergeLearner.Train(Treebank, new() { States = 4, Iterations = 150 })).SetArgDisplayNames("fixed states"),
        new TestCaseData(() => LatentSplitMergeLearner.Train(Treebank, new() { SpectralStart = true, Iterations = 5 })).SetArgDisplayNames("spectral start"),
        new TestCaseData(() => LatentSpectralLearner.Train(Treebank)).SetArgDisplayNames("spectral"),
    ];

    [TestCaseSource(nameof(Learners))]
    public void StatesFindTheAgreementThatLabelsHide(Func<TrainingResult> train)
    {
        Parser parser = new(train().Grammar), truth = new(LatentGrammars.Agreement);
        foreach (var (right, wrong) in new[] { ("the dog sees", "the dog see"), ("the cats see dogs", "the cats sees dogs") })
        {
            Assert.That(parser.Read(right).LogProbability, Is.EqualTo(truth.Read(right).LogProbability).Within(0.5));
            Assert.That(parser.BestTree(), Is.EqualTo(truth.BestTree()));
            Assert.That(Math.Abs(parser.Read(wrong).Probability), Is.LessThan(truth.Probability / 5));
        }
    }

    [Test]
    public void UnsmoothedPassesRaiseTheTreesTrueLikelihood()
    {
        var options = new LatentSplitMergeOptions { States = 3, Smoothing = 0, Iterations = 20 };
        double[] logs = [.. LatentSplitMergeLearner.Train(Treebank, options).Summary.Steps.Select(step => step.LogLikelihood!.Value)];
        Assert.That(logs, Has.Length.EqualTo(20));
        Assert.That(logs.Zip(logs[1..], (before, after) => after - before), Has.All.GreaterThan(-1e-2));
        Grammar beforeLast = LatentSplitMergeLearner.Train(Treebank, options with { Iterations = 19 }).Grammar;
        Assert.That(Treebank.Examples.Sum(example => example.Weight * beforeLast.LogProbability(example.Tree!)), Is.EqualTo(logs[^1]).Within(1e-3).Percent);
        Assert.That(beforeLast.IsTight);
    }

    [Test]
    public void MergingKeepsTheSplitsThatMatter()
    {
        Dictionary<string, int> states = LatentSplitMergeLearner.Train(Treebank, new() { Cycles = 1, Iterations = 200 }).Grammar.Symbols.ToDictionary(symbol => symbol.Name, symbol => symbol.States);
        Assert.That((states["NP"], states["N"], states["D"], states["A"]), Is.EqualTo((2, 2, 1, 1)));
    }

    [Test]
    public void EverySequenceOfWordsGetsATree([Values] Decoding decoding)
    {
        var parser = new Parser(LatentSplitMergeLearner.Train(Treebank, new() { Cycles = 3 }).Grammar);
        Seeded.Check(12, random =>
        {
            string[] words = random.GetItems([.. LatentGrammars.Agreement.Words, "Unseen", "4", ")"], random.Next(4) == 0 ? 150 : random.Next(1, 12));
            Assert.That(parser.Read(words).BestTree(decoding)?.Words(), Is.EqualTo(words));
            Assert.That(parser.BestTree(decoding)!.Label, Is.EqualTo("S"));
        });
    }
}
