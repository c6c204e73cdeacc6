using MLGrammar.Learners.Auto;

namespace MLGrammar.Tests.Learning;

public class AutoTests
{
    private static readonly Corpus Sample = Corpus.FromSentences(Known.Sentences(Known.Nested, 200));

    [Test]
    public void TheLikeliestWinsAndLearnsFromEverything()
    {
        AutoCandidate[] candidates = [Fixed("loose", "S -> 'a' S [0.3] | S 'b' [0.3] | 'c' [0.4]"), Fixed("narrow", "S -> 'c' [1]"), Fixed("true", Known.Nested.ToString()), Fixed("same", Known.Nested.ToString())];
        TrainingSummary summary = AutoLearner.Train(Sample, new() { Candidates = candidates }).Summary;
        var parser = new Parser(Known.Nested);
        Assert.That(summary.Trials.Select(trial => trial.Outcome), Is.EqualTo(new[] { "lost", "lost", "won", "lost" }));
        Assert.That(summary.Trials[2].Score, Is.EqualTo(Known.Sentences(Known.Nested, 200).Average(text => parser.Read(text).LogProbability)).Within(1e-3));
        Assert.That((summary.Learner, summary.Sentences), Is.EqualTo(("true", 200.0)));
    }

    [Test]
    public void ASignedModelGainsNothingByExcessWeight()
    {
        AutoCandidate[] candidates = [Fixed("true", Known.Nested.ToString()), Fixed("inflated", "S -> 'a' S 'b' [0.4] | 'c' [6] | 'b' [-0.5]")];
        Assert.That(AutoLearner.Train(Sample, new() { Candidates = candidates }).Summary.Learner, Is.EqualTo("true"));
    }

    [Test]
    public void ASlowOrRefusingCandidateIsCutShortAndReported()
    {
        var endless = AutoCandidate.Of<InsideOutsideOptions>("endless", (corpus, options, _) => InsideOutsideLearner.Train(corpus, options with { StopToken = default }), new() { Iterations = int.MaxValue });
        var refusing = AutoCandidate.Of<AnchoredOptions>("refusing", AnchoredLearner.Train, new() { AnchorCount = 1_000_000 });
        TrainingSummary summary = AutoLearner.Train(Sample, new() { Budget = TimeSpan.FromSeconds(8), Candidates = [Fixed("true", Known.Nested.ToString()), refusing, endless] }).Summary;
        Assert.That(summary.Trials.Select(trial => trial.Outcome.Split(':')[0]), Is.EqualTo(new[] { "won", "refused the data", "ran out of time" }));
        Assert.That(() => AutoLearner.Train(Sample, new() { Budget = TimeSpan.FromSeconds(0.1), Candidates = [endless] }), Throws.ArgumentException.With.Message.Contains("within the budget"));
    }

    [Test]
    public void ALearnerThatCanStopEarlyGivesItsBestSoFar()
    {
        var endless = AutoCandidate.Of<InsideOutsideOptions>("endless", InsideOutsideLearner.Train, new() { Iterations = int.MaxValue });
        TrainingSummary summary = AutoLearner.Train(Sample, new() { Budget = TimeSpan.FromSeconds(8), Candidates = [endless, Fixed("narrow", "S -> 'c' [1]")] }).Summary;
        Assert.That(summary.Trials.Select(trial => trial.Outcome), Is.EqualTo(new[] { "won", "lost" }));
        Assert.That(summary.Warnings, Has.Some.Contains("stopped early"));
    }

    [Test]
    public void AModelThatThereIsNoTimeToScoreIsKept()
    {
        static TrainingResult AfterTheDeadline(Corpus corpus, AutoOptions options, Corpus? validation)
        {
            options.CancellationToken.WaitHandle.WaitOne();
            return new(Known.Nested, new() { Learner = "late" });
        }

        var late = AutoCandidate.Of<AutoOptions>("late", AfterTheDeadline, new());
        TrainingSummary summary = AutoLearner.Train(Sample, new() { Budget = TimeSpan.FromSeconds(0.1), Candidates = [late] }).Summary;
        Assert.That((summary.Learner, summary.Trials[0].Score), Is.EqualTo(("late", (double?)null)));
    }

    [Test]
    public void AStopInTheFirstTrialKeepsItsModel()
    {
        using var stop = new CancellationTokenSource();
        var endless = AutoCandidate.Of<InsideOutsideOptions>("endless", InsideOutsideLearner.Train, new() { Iterations = int.MaxValue });
        var options = new AutoOptions { Candidates = [endless, endless], StopToken = stop.Token, Progress = new Listener(_ => stop.Cancel()) };
        Assert.That(AutoLearner.Train(Sample, options).Summary.Trials.Select(trial => trial.Outcome), Is.EqualTo(new[] { "won", "was not tried" }));
    }

    [Test]
    public void PluginsAreFoundAndTreebanksGetALatentGrammar()
    {
        Assert.That(AutoCandidate.Defaults[0].Name, Is.EqualTo("comino"));

        // Whether the phrase nests to the left or right depends on the first word, which no plain rule can see.
        string[] trees = ["(S (W x) (P (P (A a) (A a)) (A a)))", "(S (W y) (P (A a) (P (A a) (A a))))"];
        var (grammar, summary) = AutoLearner.Train(Corpus.FromTrees(Enumerable.Range(0, 100).Select(index => Tree.Parse(trees[index % 2]))));
        Assert.That(grammar.IsLatent);
        Assert.That(summary.Trials.Single(trial => trial.Name == "treebank").Score, Is.LessThan(summary.Trials.Single(trial => trial.Outcome == "won").Score!));
    }

    [Test]
    public void EverySightingIsHeldOutOnce([Values(2, 7, 200)] int size)
    {
        Corpus corpus = Corpus.FromSentences(Known.Sentences(Known.Nested, size));
        Fold[] folds = Folds.Of(corpus, new(1));
        Assert.That(folds.Select(fold => fold.Training.Weight + fold.HeldOut.Weight), Is.All.EqualTo(size).Within(1e-9));
        Assert.That(folds.Sum(fold => fold.HeldOut.TokenWeight), Is.EqualTo(corpus.TokenWeight).Within(1e-9));
    }

    private static AutoCandidate Fixed(string name, string grammar) =>
        AutoCandidate.Of<AutoOptions>(name, (corpus, _, _) => new(Grammar.Parse(grammar), new() { Learner = name, Sentences = corpus.Weight }), new());
}
