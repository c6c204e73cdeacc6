using MLGrammar.Learners.Auto;

namespace MLGrammar.Tests.Learning;

public class AutoTests
{
    private const int SampleSize = 200;

    private static readonly Corpus Sample = Corpus.FromSentences(Known.Sentences(Known.Nested, SampleSize));
    private static readonly AutoCandidate Truth = Fixed("true", Known.Nested.ToString());
    private static readonly AutoCandidate Narrow = Fixed("narrow", "S -> 'c' [1]");
    private static readonly InsideOutsideOptions Forever = new() { Iterations = int.MaxValue };
    private static readonly AutoCandidate Endless = AutoCandidate.Of("endless", InsideOutsideLearner.Train, Forever);

    /// <summary>It does not heed a request to stop, so it can only be cancelled.</summary>
    private static readonly AutoCandidate Deaf = AutoCandidate.Of(
        "deaf",
        (corpus, options, _) => InsideOutsideLearner.Train(corpus, options with { StopToken = default }),
        Forever);

    [Test]
    public void TheLikeliestWinsAndLearnsFromEverything()
    {
        AutoCandidate loose = Fixed("loose", "S -> 'a' S [0.3] | S 'b' [0.3] | 'c' [0.4]");
        AutoCandidate same = Fixed("same", Known.Nested.ToString());
        var parser = new Parser(Known.Nested);
        double trueScore = Known.Sentences(Known.Nested, SampleSize).Average(text => parser.Read(text).LogProbability);

        TrainingSummary summary = Compare(new() { Candidates = [loose, Narrow, Truth, same] });

        Assert.That(Outcomes(summary), Is.EqualTo(new[] { "lost", "lost", "won", "lost" }));
        Assert.That(summary.Trials[2].Score, Is.EqualTo(trueScore).Within(1e-3));
        Assert.That(summary.Learner, Is.EqualTo("true"));
        Assert.That(summary.Sentences, Is.EqualTo(SampleSize));
    }

    [Test]
    public void ASignedModelGainsNothingByExcessWeight()
    {
        AutoCandidate inflated = Fixed("inflated", "S -> 'a' S 'b' [0.4] | 'c' [6] | 'b' [-0.5]");

        Assert.That(Compare(new() { Candidates = [Truth, inflated] }).Learner, Is.EqualTo("true"));
    }

    [Test]
    public void ASlowOrRefusingCandidateIsCutShortAndReported()
    {
        var refusing = AutoCandidate.Of<AnchoredOptions>(
            "refusing", AnchoredLearner.Train, new() { AnchorCount = 1_000_000 });

        var summary = Compare(new() { Budget = TimeSpan.FromSeconds(8), Candidates = [Truth, refusing, Deaf] });

        Assert.That(Outcomes(summary), Is.EqualTo(new[] { "won", "refused the data", "ran out of time" }));
    }

    [Test]
    public void WithoutAnyModelTheBudgetIsBlamed() => Assert.That(
        () => Compare(new() { Budget = TimeSpan.FromSeconds(0.1), Candidates = [Deaf] }),
        Throws.TypeOf<UnsuitableDataException>().With.Message.Contains("within the budget"));

    [Test]
    public void ABugIsNotTakenForARefusal()
    {
        var faulty = AutoCandidate.Of<AutoOptions>(
            "faulty", (corpus, _, _) => throw new ArgumentOutOfRangeException(nameof(corpus)), new());

        TrainingSummary summary = Compare(new() { Candidates = [faulty, Truth] });

        Assert.That(Outcomes(summary), Is.EqualTo(new[] { "failed", "won" }));
        Assert.That(summary.Warnings, Has.One.Contains("faulty failed with ArgumentOutOfRangeException"));
    }

    [Test]
    public void ALearnerThatCanStopEarlyGivesItsBestSoFar()
    {
        TrainingSummary summary = Compare(new() { Budget = TimeSpan.FromSeconds(8), Candidates = [Endless, Narrow] });

        Assert.That(Outcomes(summary), Is.EqualTo(new[] { "won", "lost" }));
        Assert.That(summary.Warnings, Has.Some.Contains("stopped early"));
    }

    [Test]
    public void AModelThatThereIsNoTimeToScoreIsKept()
    {
        var late = AutoCandidate.Of<AutoOptions>("late", AfterTheDeadline, new());

        TrainingSummary summary = Compare(new() { Budget = TimeSpan.FromSeconds(0.1), Candidates = [late] });

        Assert.That(summary.Learner, Is.EqualTo("late"));
        Assert.That(summary.Trials[0].Score, Is.Null);

        static TrainingResult AfterTheDeadline(Corpus corpus, AutoOptions options, Corpus? validation)
        {
            options.CancellationToken.WaitHandle.WaitOne();
            return new(Known.Nested, new() { Learner = "late" });
        }
    }

    [Test]
    public void AStopInTheFirstTrialKeepsItsModel()
    {
        using var stop = new CancellationTokenSource();
        var options = new AutoOptions
        {
            Candidates = [Endless, Endless],
            StopToken = stop.Token,
            Progress = new Listener(_ => stop.Cancel()),
        };

        Assert.That(Outcomes(Compare(options)), Is.EqualTo(new[] { "won", "was not tried" }));
    }

    [Test]
    public void TheSavedModelIsTheOneJudgedAndScoresEverySentence(
        [Values("S -> 'c' [1]", "S -> 'a' S [0.5] | 'c' [0.5]")] string rules)
    {
        string[] heldOut = ["c", "a c b", "b b a", "a c"];
        var options = new AutoOptions { Candidates = [Fixed("narrow", rules)] };

        var (grammar, summary) = AutoLearner.Train(Sample, options, Corpus.FromSentences(heldOut));

        var parser = new Parser(Grammar.Parse(grammar.ToString()));
        double[] scores = Array.ConvertAll(heldOut, sentence => parser.Read(sentence).LogProbability);
        Assert.That(scores, Is.All.GreaterThan(double.NegativeInfinity));
        Assert.That(summary.Trials.Single().Score, Is.EqualTo(scores.Average()).Within(1e-9));
        Assert.That(grammar.IsTight);
        Assert.That(parser.Read("c").BestTree()!.ToString(), Is.EqualTo("(S c)"));
        Assert.That(parser.Read("b b a").BestTree()!.ToString(), Does.Contain("(FALLBACK b b a)"));
    }

    [Test]
    public void AWinnerWithALowerFigureIsExplained()
    {
        AutoCandidate near = Fixed("near", "S -> 'a' S 'b' [0.47] | 'c' [0.53]");
        AutoCandidate exact = Fixed("exact", "S -> 'a' S 'b' [0.5] | 'c' [0.5]");
        Corpus heldOut = Corpus.FromSentences(["c", "a a c b b"]);

        TrainingSummary summary = AutoLearner.Train(Sample, new() { Candidates = [near, exact] }, heldOut).Summary;

        Assert.That(summary.Notes, Has.One.StartsWith("near won although exact has a higher figure"));
    }

    [Test]
    public void AHopelessTrialIsDroppedEarly()
    {
        int passes = 0;
        var stuck = AutoCandidate.Of<AutoOptions>("stuck", NeverImproves, new());

        TrainingSummary summary = Compare(new() { Candidates = [Truth, stuck] });

        Assert.That(Outcomes(summary), Is.EqualTo(new[] { "won", "was dropped early" }));
        Assert.That(passes, Is.LessThan(20));

        TrainingResult NeverImproves(Corpus corpus, AutoOptions options, Corpus? validation)
        {
            for (; passes < 100; passes++)
            {
                options.Progress!.Report(new() { Stage = "EM", LogLikelihood = -1e4, Completion = passes / 100.0 });
                options.CancellationToken.ThrowIfCancellationRequested();
            }

            return new(Known.Pair, new() { Learner = "stuck" });
        }
    }

    [Test]
    public void LongSessionsGetALinearModel()
    {
        string[] session = [.. Enumerable.Range(0, 6_000).Select(index => $"e{index % 3}")];

        var (grammar, summary) = AutoLearner.Train(Corpus.FromSentences([string.Join(' ', session)]));

        Assert.That(summary.Trials.Single(trial => trial.Name == "em").Outcome, Does.Contain("too long"));
        Assert.That(new Parser(grammar).Read(session).LogProbability, Is.GreaterThan(-20));
    }

    [Test]
    public void AVeryDeepTreeIsKeptFromTheLatentLearners([Values] bool isAlone)
    {
        const int Depth = 9_990;
        Tree deep = Tree.Parse(string.Concat(Enumerable.Repeat("(S ", Depth)) + "(A a)" + new string(')', Depth));
        IEnumerable<Tree> others = Enumerable.Repeat(Tree.Parse("(S (A a) (B b))"), isAlone ? 0 : 5);

        var (grammar, summary) = AutoLearner.Train(Corpus.FromTrees([deep, .. others]));

        Assert.That(grammar.Symbols, Has.Count.LessThan(10));
        Assert.That(summary.Warnings.Any(warning => warning.Contains("more nodes than words")), Is.EqualTo(!isAlone));
    }

    [Test]
    public void PluginsAreFound() => Assert.That(AutoCandidate.Defaults[0].Name, Is.EqualTo("comino"));

    [Test]
    public void TreebanksGetALatentGrammar()
    {
        // Whether the phrase nests to the left or right depends on the first word, which no plain rule can see.
        string[] trees = ["(S (W x) (P (P (A a) (A a)) (A a)))", "(S (W y) (P (A a) (P (A a) (A a))))"];
        var treebank = Corpus.FromTrees(Enumerable.Range(0, 100).Select(index => Tree.Parse(trees[index % 2])));

        var (grammar, summary) = AutoLearner.Train(treebank);

        AutoTrial plain = summary.Trials.Single(trial => trial.Name == "treebank");
        AutoTrial winner = summary.Trials.Single(trial => trial.Outcome == "won");
        Assert.That(grammar.IsLatent);
        Assert.That(plain.Score, Is.LessThan(winner.Score!));
    }

    [Test]
    public void EveryOccurrenceIsHeldOutOnce([Values(2, 7, 200)] int size)
    {
        Corpus corpus = Corpus.FromSentences(Known.Sentences(Known.Nested, size));

        Fold[] folds = Folds.Of(corpus, new Random(1));

        var sizes = folds.Select(fold => fold.Training.Weight + fold.HeldOut.Weight);
        Assert.That(sizes, Is.All.EqualTo(size).Within(1e-9));
        Assert.That(folds.Sum(fold => fold.HeldOut.TokenWeight), Is.EqualTo(corpus.TokenWeight).Within(1e-9));
    }

    private static TrainingSummary Compare(AutoOptions options) => AutoLearner.Train(Sample, options).Summary;

    /// <summary>Each trial's outcome, without its detail.</summary>
    private static IEnumerable<string> Outcomes(TrainingSummary summary) =>
        summary.Trials.Select(trial => trial.Outcome.Split(':')[0]);

    /// <summary>A candidate that learns the same grammar from any data.</summary>
    private static AutoCandidate Fixed(string name, string grammar) => AutoCandidate.Of<AutoOptions>(
        name,
        (corpus, _, _) => new(Grammar.Parse(grammar), new() { Learner = name, Sentences = corpus.Weight }),
        new());
}
