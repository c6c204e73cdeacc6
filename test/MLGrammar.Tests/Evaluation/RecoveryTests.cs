using MLGrammar.Numerics;

namespace MLGrammar.Tests.Evaluation;

public class RecoveryTests
{
    [Test]
    public void TheAssignmentIsTheBestOfAllPermutations() => Seeded.Check(30, random =>
    {
        int size = random.Next(1, 7);
        double[,] gains = new double[size, size];
        for (int entry = 0; entry < gains.Length; entry++)
            gains[entry / size, entry % size] = random.Next(6);
        double Best(int row, int[] free) => row == size ? 0 : free.Max(column => gains[row, column] + Best(row + 1, [.. free.Except([column])]));
        int[] columns = Assignment.Best(gains);
        Assert.That(columns, Is.EquivalentTo(Enumerable.Range(0, size)));
        Assert.That(columns.Select((column, row) => gains[row, column]).Sum(), Is.EqualTo(Best(0, [.. Enumerable.Range(0, size)])));
    });

    [Test]
    public void LabelsAreAlignedOneToOne()
    {
        Tree gold = Tree.Parse("(S (A a) (X (B b) (X (B c) (A d))))");
        string[] parses = ["(0 (1 a) (2 (3 b) (2 (3 c) (1 d))))", "(0 (1 a) (2 (3 b) (2 (3 c) (A d))))", "(0 (2 (1 a) (3 b)) (2 (3 c) (1 d)))", "(NOPARSE a b c d)"];
        RecoveryMetrics metrics = RecoveryMetrics.Measure(parses.Select(parse => (gold, (Tree?)Tree.Parse(parse))));
        Assert.That((metrics.LabelledExactMatch, metrics.UnlabelledExactMatch, metrics.UnlabelledAccuracy), Is.EqualTo((0.25, 0.5, 0.625)));

        // Each of the two spans is in two of the five binary trees over four words.
        Assert.That(new[] { metrics.LeftBranching, metrics.RightBranching, metrics.RandomBranching }, Is.EqualTo(new[] { 0, 1, 0.4 }).Within(1e-12));
    }

    [Test]
    public void TheToolScoresInducedTrees()
    {
        using var files = new Scratch();
        string gold = files.Write("gold", "(S (A a) (B b))\n(S (B b) (A a))");
        Assert.That(Command.Pipe("(0 (1 a) (2 b))\n(0 (2 b) (2 a))", "evaluate", gold, "-", "--induced", "--json").Succeeded().Output, Does.Contain("\"labelled_exact_match\": 0.5"));
    }

    [Test]
    public void TheAnchorReportCountsEachTokenOnce() => Assert.That(
        Command.Pipe("(S (NP-SBJ (NP (N he))) (VP (V saw) (NP (D the) (N saw))))\n(S (NP (N he)) (VP (V saw)))", "anchors", "-", "--anchor-count", "2").Succeeded().Lines[1..],
        Is.EqualTo(new[] { "NP\t4\t0.75\the\t1", "S\t2\t0\t\t0", "VP\t2\t0.5\tsaw\t0.333" }));
}
