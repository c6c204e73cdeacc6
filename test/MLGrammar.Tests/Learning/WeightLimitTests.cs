namespace MLGrammar.Tests.Learning;

/// <summary>The limit is lowered, so that a small treebank reaches it as one with hundreds of labels does.</summary>
public class WeightLimitTests
{
    private static readonly Corpus Trees = Corpus.FromTrees(LatentGrammars.Case.Sample(1).Take(2000));

    private static IEnumerable<TreeLearnerOptions> ChoosingTheirStates =>
    [
        new LatentSplitMergeOptions(),
        new LatentSplitMergeOptions { Cycles = 5, Iterations = 3 },
        new LatentSplitMergeOptions { SpectralStart = true, Iterations = 3 },
        new LatentSpectralOptions(),
    ];

    private static IEnumerable<TreeLearnerOptions> GivenTheirStates =>
    [
        new LatentSplitMergeOptions { States = 8 },
        new LatentSplitMergeOptions { States = 8, SpectralStart = true },
        new LatentSpectralOptions { States = 8 },
    ];

    [TestCaseSource(nameof(ChoosingTheirStates))]
    public void StatesAreFittedToTheLimit(TreeLearnerOptions options)
    {
        TrainingResult free = Train(options);
        int limit = WeightCount(free.Grammar) * 9 / 10;

        TrainingResult fitted = Train(options with { MaxWeights = limit });

        Assert.That(WeightCount(fitted.Grammar), Is.LessThanOrEqualTo(limit));
        Assert.That(fitted.Summary.Notes, Has.One.Contains($"limit of {limit} weights"));
        Assert.That(free.Summary.Notes, Has.None.Contains("limit"));
        Assert.That(new Parser(fitted.Grammar).Read("we see them").BestTree(), Is.Not.Null);
    }

    [TestCaseSource(nameof(GivenTheirStates))]
    public void GivenStatesThatCannotFitAreRefusedBeforeAnyStep(TreeLearnerOptions options)
    {
        var steps = new StepCounter();

        Assert.That(
            () => Train(options with { MaxWeights = 60, Progress = steps }),
            Throws.InstanceOf<ArgumentException>().With.Message.Contains("over the limit of 60"));
        Assert.That(steps.Count, Is.Zero);
    }

    private static int WeightCount(Grammar grammar) => grammar.Rules.Sum(rule => rule.Weights.Length);

    private static TrainingResult Train(TreeLearnerOptions options) => options is LatentSpectralOptions spectral
        ? LatentSpectralLearner.Train(Trees, spectral)
        : LatentSplitMergeLearner.Train(Trees, (LatentSplitMergeOptions)options);

    private sealed class StepCounter : IProgress<TrainingStep>
    {
        public int Count { get; private set; }

        public void Report(TrainingStep value) => Count++;
    }
}
