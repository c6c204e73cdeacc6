namespace MLGrammar.Tests.Evaluation;

public class BracketEvaluatorTests
{
    [Test]
    public void BracketsAreCountedWithAndWithoutLabels()
    {
        BracketMetrics metrics = Score("(ROOT (S (NP-SBJ (D a) (N b)) (VP (V c) (NP (D d) (N e))) (. .)))", "(S (XP (D a) (N b)) (VP (VP (V c) (X d)) (N e) (. .)))");
        Assert.That(metrics.Labelled, Is.EqualTo(new BracketScore(2, 4, 4)));
        Assert.That(metrics.Unlabelled, Is.EqualTo(new BracketScore(3, 4, 4)));
        Assert.That((metrics.SentenceF1, metrics.TagAccuracy, metrics.ExactMatch), Is.EqualTo((2.0 / 3, 0.8, 0)));
    }

    [TestCase("(S (NP (N x) (POS ')) (N y))", "(S (NP (N x) ('' ')) (N y))")]
    [TestCase("( (S (NP (-NONE- *)) (VP (V go) (PRT (R on)))))", "(TOP (S (VP (V go) (ADVP (R on)))))")]
    [TestCase("(N x)", "(N x)")]
    public void ConventionsMakeTheseEqual(string gold, string proposed) => Assert.That(Score(gold, proposed).Labelled is { F1: 1, Precision: 1, Recall: 1 });

    [Test]
    public void AnUnparsedSentenceCountsAndProposesNothing()
    {
        BracketMetrics metrics = Score("(S (NP (D a) (N b)) (V c))", "(NOPARSE a b c)");
        Assert.That((metrics.Labelled, metrics.Unparsed, metrics.SentenceF1), Is.EqualTo((new BracketScore(0, 2, 0), 1, 0)));
    }

    [Test]
    public void TreesOverOtherWordsAreRefused() => Assert.That(() => Score("(S a b)", "(S a)"), Throws.ArgumentException.With.Message.Contains("2 words"));

    private static BracketMetrics Score(string gold, string proposed)
    {
        var evaluator = new BracketEvaluator();
        evaluator.Add(Tree.Parse(gold), Tree.Parse(proposed));
        return evaluator.Metrics;
    }
}
