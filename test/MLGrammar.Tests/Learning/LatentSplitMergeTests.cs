namespace MLGrammar.Tests.Learning;

public class LatentSplitMergeTests
{
    private static readonly Corpus AgreementTrees = Corpus.FromTrees(LatentGrammars.Agreement.Sample(1).Take(20_000));
    private static readonly Corpus CaseTrees = Corpus.FromTrees(LatentGrammars.Case.Sample(1).Take(2000));

    private static IEnumerable<LatentSplitMergeOptions> Schedules =>
        [new(), new() { Grammars = 3 }, new() { States = 2 }];

    [TestCaseSource(nameof(Schedules))]
    public void StatesFindTheCaseThatLabelsHide(LatentSplitMergeOptions options)
    {
        Grammar learned = LatentSplitMergeLearner.Train(CaseTrees, options).Grammar;

        AssertTellsApart(learned, LatentGrammars.Case, right: "we see them", wrong: "us see them");
        AssertTellsApart(learned, LatentGrammars.Case, right: "the cats see us", wrong: "the cats see we");
    }

    /// <summary>Agreement crosses four rules, so it is nearly flat for EM from a random start.</summary>
    [Test]
    public void MomentsFindTheAgreementThatLabelsHide([Values] bool thenEm)
    {
        Grammar learned = thenEm
            ? LatentSplitMergeLearner.Train(AgreementTrees, new() { SpectralStart = true }).Grammar
            : LatentSpectralLearner.Train(AgreementTrees).Grammar;

        AssertTellsApart(learned, LatentGrammars.Agreement, right: "the dog sees", wrong: "the dog see");
        AssertTellsApart(learned, LatentGrammars.Agreement, right: "the cats see dogs", wrong: "the cats sees dogs");
    }

    [Test]
    public void UnsmoothedPassesRaiseTheTreesTrueLikelihood()
    {
        var options = new LatentSplitMergeOptions { States = 3, Smoothing = 0, Iterations = 20 };

        TrainingSummary summary = LatentSplitMergeLearner.Train(AgreementTrees, options).Summary;
        Grammar beforeLast = LatentSplitMergeLearner.Train(AgreementTrees, options with { Iterations = 19 }).Grammar;

        double[] reported = [.. summary.Steps.Select(step => step.LogLikelihood!.Value)];
        IEnumerable<double> gains = reported.Zip(reported[1..], (before, after) => after - before);
        Assert.That(reported, Has.Length.EqualTo(20));
        Assert.That(gains, Has.All.GreaterThan(-1e-2));

        // A pass reports the likelihood of the grammar that the passes before it made.
        double measured = AgreementTrees.Examples.Sum(
            example => example.Weight * beforeLast.LogProbability(example.Tree!));
        Assert.That(measured, Is.EqualTo(reported[^1]).Within(1e-3).Percent);
        Assert.That(beforeLast.IsTight);
    }

    [Test]
    public void MergingKeepsTheSplitsThatMatter()
    {
        Grammar grammar = LatentSplitMergeLearner.Train(CaseTrees, new() { Cycles = 1, Iterations = 50 }).Grammar;

        // Three of the six splits are kept, and two of those are needed for case.
        Dictionary<string, int> states = grammar.Symbols.ToDictionary(symbol => symbol.Name, symbol => symbol.States);
        Assert.That(states["NP"], Is.EqualTo(2));
        Assert.That(states["P"], Is.EqualTo(2));
        Assert.That(states["VP"] + states["D"] + states["N"] + states["V"], Is.EqualTo(5));
    }

    [Test]
    public void EverySequenceOfWordsGetsATree([Values] Decoding decoding)
    {
        var parser = new Parser(LatentSplitMergeLearner.Train(AgreementTrees, new() { Cycles = 3 }).Grammar);
        string[] vocabulary = [.. LatentGrammars.Agreement.Words, "Unseen", "4", ")"];

        Seeded.Check(12, random =>
        {
            bool isLong = random.Next(4) == 0;
            string[] words = random.GetItems(vocabulary, isLong ? 150 : random.Next(1, 12));

            Tree? tree = parser.Read(words).BestTree(decoding);

            Assert.That(tree?.Words(), Is.EqualTo(words));
            Assert.That(tree!.Label, Is.EqualTo("S"));
        });
    }

    /// <summary>The right sentence gets the target's probability and tree, and the wrong one far less.</summary>
    private static void AssertTellsApart(Grammar learned, Grammar target, string right, string wrong)
    {
        Parser expected = new Parser(target).Read(right);
        var parser = new Parser(learned);

        parser.Read(right);
        Assert.That(parser.LogProbability, Is.EqualTo(expected.LogProbability).Within(0.25));
        Assert.That(parser.BestTree(), Is.EqualTo(expected.BestTree()));

        // A spectral grammar's weights are signed, so this may come out below zero.
        parser.Read(wrong);
        Assert.That(Math.Abs(parser.Probability), Is.LessThan(expected.Probability / 10));
    }
}
