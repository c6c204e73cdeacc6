namespace MLGrammar.Tests.Learning;

public class LatentSplitMergeTests
{
    private static readonly Corpus Treebank = Corpus.FromTrees(LatentGrammars.Agreement.Sample(1).Take(20_000));
    private static readonly Corpus Pronouns = Corpus.FromTrees(LatentGrammars.Case.Sample(1).Take(2000));

    private static IEnumerable<LatentSplitMergeOptions> Schedules => [new(), new() { Grammars = 3 }, new() { States = 2 }];

    [TestCaseSource(nameof(Schedules))]
    public void StatesFindTheCaseThatLabelsHide(LatentSplitMergeOptions options) =>
        AssertTellsApart(LatentSplitMergeLearner.Train(Pronouns, options).Grammar, LatentGrammars.Case, ("we see them", "us see them"), ("the cats see us", "the cats see we"));

    /// <summary>Agreement crosses four rules, so it is nearly flat for EM from a random start.</summary>
    [Test]
    public void MomentsFindTheAgreementThatLabelsHide([Values] bool thenEm) => AssertTellsApart(
        (thenEm ? LatentSplitMergeLearner.Train(Treebank, new() { SpectralStart = true }) : LatentSpectralLearner.Train(Treebank)).Grammar,
        LatentGrammars.Agreement,
        ("the dog sees", "the dog see"),
        ("the cats see dogs", "the cats sees dogs"));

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
        Dictionary<string, int> states = LatentSplitMergeLearner.Train(Pronouns, new() { Cycles = 1, Iterations = 50 }).Grammar.Symbols.ToDictionary(symbol => symbol.Name, symbol => symbol.States);
        Assert.That((states["NP"], states["P"], states["VP"] + states["D"] + states["N"] + states["V"]), Is.EqualTo((2, 2, 5)));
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

    private static void AssertTellsApart(Grammar learned, Grammar target, params (string Right, string Wrong)[] pairs)
    {
        Parser parser = new(learned), truth = new(target);
        foreach (var (right, wrong) in pairs)
        {
            Assert.That(parser.Read(right).LogProbability, Is.EqualTo(truth.Read(right).LogProbability).Within(0.25));
            Assert.That(parser.BestTree(), Is.EqualTo(truth.BestTree()));
            Assert.That(Math.Abs(parser.Read(wrong).Probability), Is.LessThan(truth.Probability / 10));
        }
    }
}
