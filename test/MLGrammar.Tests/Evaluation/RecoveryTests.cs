using MLGrammar.Numerics;

namespace MLGrammar.Tests.Evaluation;

public class RecoveryTests
{
    [Test]
    public void TheAssignmentIsTheBestOfAllPermutations() => Seeded.Check(30, random =>
    {
        int size = random.Next(1, 7);
        int[] allColumns = [.. Enumerable.Range(0, size)];
        double[,] gains = new double[size, size];
        for (int entry = 0; entry < gains.Length; entry++)
            gains[entry / size, entry % size] = random.Next(6);

        int[] columns = Assignment.Best(gains);

        double total = columns.Select((column, row) => gains[row, column]).Sum();
        Assert.That(columns, Is.EquivalentTo(allColumns));
        Assert.That(total, Is.EqualTo(BestByBruteForce(gains, row: 0, allColumns)));
    });

    [Test]
    public void LabelsAreAlignedOneToOne()
    {
        Tree gold = Tree.Parse("(S (A a) (X (B b) (X (B c) (A d))))");
        const string Right = "(0 (1 a) (2 (3 b) (2 (3 c) (1 d))))";
        const string OneWrongLabel = "(0 (1 a) (2 (3 b) (2 (3 c) (A d))))";
        const string OneWrongSpan = "(0 (2 (1 a) (3 b)) (2 (3 c) (1 d)))";
        string[] parses = [Right, OneWrongLabel, OneWrongSpan, "(NOPARSE a b c d)"];

        RecoveryMetrics metrics = RecoveryMetrics.Measure(parses.Select(parse => (gold, (Tree?)Tree.Parse(parse))));

        Assert.That(metrics.LabelledExactMatch, Is.EqualTo(0.25));
        Assert.That(metrics.UnlabelledExactMatch, Is.EqualTo(0.5));
        Assert.That(metrics.UnlabelledAccuracy, Is.EqualTo(0.625));
        Assert.That(metrics.LeftBranching, Is.Zero);
        Assert.That(metrics.RightBranching, Is.EqualTo(1));

        // Each of the two spans is in two of the five binary trees over four words.
        Assert.That(metrics.RandomBranching, Is.EqualTo(0.4).Within(1e-12));
    }

    [Test]
    public void TheToolScoresInducedTrees()
    {
        using var files = new Scratch();
        string gold = files.Write("gold", "(S (A a) (B b))\n(S (B b) (A a))");
        const string Induced = "(0 (1 a) (2 b))\n(0 (2 b) (2 a))";

        Command run = Command.Pipe(Induced, "evaluate", gold, "-", "--induced", "--json").Succeeded();

        Assert.That(run.Output, Does.Contain("\"labelled_exact_match\": 0.5"));
    }

    [Test]
    public void TheAnchorReportCountsEachTokenOnce()
    {
        const string Trees = """
            (S (NP-SBJ (NP (N he))) (VP (V saw) (NP (D the) (N saw))))
            (S (NP (N he)) (VP (V saw)))
            """;

        Command run = Command.Pipe(Trees, "anchors", "-", "--anchor-count", "2").Succeeded();

        string[] expected = ["NP\t4\t0.75\the\t1", "S\t2\t0\t\t0", "VP\t2\t0.5\tsaw\t0.333"];
        Assert.That(run.Lines[1..], Is.EqualTo(expected));
    }

    /// <summary>The largest total gain of the rows from one on, when each takes another of the free columns.</summary>
    private static double BestByBruteForce(double[,] gains, int row, int[] free)
    {
        if (free.Length == 0)
            return 0;

        return free.Max(column => gains[row, column] + BestByBruteForce(gains, row + 1, [.. free.Except([column])]));
    }
}
