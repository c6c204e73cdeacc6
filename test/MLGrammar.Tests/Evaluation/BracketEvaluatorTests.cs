namespace MLGrammar.Tests.Evaluation;

public class BracketEvaluatorTests
{
    [Test]
    public void BracketsAreCountedWithAndWithoutLabels()
    {
        BracketMetrics metrics = Score(
            gold: "(ROOT (S (NP-SBJ (D a) (N b)) (VP (V c) (NP (D d) (N e))) (. .)))",
            proposed: "(S (XP (D a) (N b)) (VP (VP (V c) (X d)) (N e) (. .)))");

        Assert.That(metrics.Labelled, Is.EqualTo(new BracketScore(Matched: 2, Gold: 4, Proposed: 4)));
        Assert.That(metrics.Unlabelled, Is.EqualTo(new BracketScore(Matched: 3, Gold: 4, Proposed: 4)));
        Assert.That(metrics.SentenceF1, Is.EqualTo(2.0 / 3));
        Assert.That(metrics.TagAccuracy, Is.EqualTo(0.8));
        Assert.That(metrics.ExactMatch, Is.Zero);
    }

    [TestCase("(S (NP (N x) (POS ')) (N y))", "(S (NP (N x) ('' ')) (N y))")]
    [TestCase("( (S (NP (-NONE- *)) (VP (V go) (PRT (R on)))))", "(TOP (S (VP (V go) (ADVP (R on)))))")]
    [TestCase("(N x)", "(N x)")]
    public void ConventionsMakeTheseEqual(string gold, string proposed)
    {
        BracketScore score = Score(gold, proposed).Labelled;

        Assert.That(score.F1, Is.EqualTo(1));
        Assert.That(score.Precision, Is.EqualTo(1));
        Assert.That(score.Recall, Is.EqualTo(1));
    }

    [Test]
    public void AnUnparsedSentenceCountsAndProposesNothing()
    {
        BracketMetrics metrics = Score(gold: "(S (NP (D a) (N b)) (V c))", proposed: "(NOPARSE a b c)");

        Assert.That(metrics.Labelled, Is.EqualTo(new BracketScore(Matched: 0, Gold: 2, Proposed: 0)));
        Assert.That(metrics.Unparsed, Is.EqualTo(1));
        Assert.That(metrics.SentenceF1, Is.Zero);
    }

    [Test]
    public void TreesOverOtherWordsAreRefused() =>
        Assert.That(() => Score("(S a b)", "(S a)"), Throws.ArgumentException.With.Message.Contains("2 words"));

    private static BracketMetrics Score(string gold, string proposed)
    {
        var evaluator = new BracketEvaluator();
        evaluator.Add(Tree.Parse(gold), Tree.Parse(proposed));
        return evaluator.Metrics;
    }
}
