using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Corpora;
using MLGrammar.Execution;
using MLGrammar.Learners.Hankel.Completion;
using MLGrammar.Numerics;

namespace MLGrammar.Tests.Learning;

public class HankelProgramTests
{
    private static readonly string[] Sentences = ["a", "a b", "b a b", "a a b a", "b a a b b"];

    [Test]
    public void ATrueGrammarsMatrixMeetsEveryConstraint()
    {
        Corpus corpus = Corpus.FromSentences(Sentences);
        var basis = new ClosedBasis(corpus, corpus.Examples, (_, _) => 1);
        double[] truth = [.. basis.Strings.SelectMany((observed, index) => TrueEntries(observed.Layout, Sentences[index].Split(' ')))];
        double[] probabilities = [.. Sentences.Select(text => new Parser(Languages.Dense).Read(text).Probability)];
        Assert.That(Violations(basis, truth, probabilities), Is.All.EqualTo(0).Within(1e-15));
        Assert.That(Violations(basis, truth, probabilities).Count(), Is.EqualTo(basis.Strings.Sum(observed => observed.Layout.ConstraintCount + 1)));

        double[] projected = [.. truth];
        new Constraints(basis, 0, Team.Alone).Project(projected, probabilities);
        Assert.That(projected, Is.EqualTo(truth).Within(1e-14));
    }

    [Test]
    public void ATrueGrammarsMatrixHasItsRank()
    {
        string[][] strings = [.. Languages.Strings(1, 4)];
        Corpus corpus = Corpus.FromSentences(strings.Select(words => string.Join(' ', words)));
        var basis = new ClosedBasis(corpus, corpus.Examples, (_, _) => 1);
        Matrix<double> matrix = Matrix<double>.Build.Dense(basis.Rows, basis.Columns);
        foreach (var (entry, value) in basis.Strings.Zip(strings, (observed, words) => TrueEntries(observed.Layout, words)).SelectMany(values => values).Index())
            matrix[basis.EntryRows[entry], basis.EntryColumns[entry]] = value;
        Assert.That(matrix.SubMatrix(0, basis.RowStarts[3], 0, basis.ColumnStarts[3]).Rank(), Is.EqualTo(2));
    }

    [Test]
    public void TheProjectionIsTheNearestFeasibleMatrix([Values(0, 0.05, 0.9)] double tolerance) => Seeded.Check(5, random =>
    {
        Corpus corpus = Corpus.FromSentences(Sentences);
        var basis = new ClosedBasis(corpus, corpus.Examples, (context, inside) => (1 + context.Length) * (1.0 + (inside.Hash % 5)));
        var constraints = new Constraints(basis, tolerance, Team.Alone);
        double[] probabilities = basis.ProbabilitiesIn(corpus), scales = [.. basis.Strings.SelectMany(Scales)];
        double[] point = Draw(), nearest = Projected(point), plain = [.. nearest.Zip(scales, (entry, scale) => entry / scale)];

        double[] totals = Array.ConvertAll(basis.Strings, observed => plain[observed.FirstEntry]);
        Assert.That(Violations(basis, plain, totals), Is.All.EqualTo(0).Within(1e-12));
        Assert.That(TensorPrimitives.Distance<double>(totals, probabilities), Is.AtMost(tolerance + 1e-10));

        // No feasible point lies at an acute angle from the way to the projection.
        for (int trial = 0; trial < 20; trial++)
            Assert.That(Projected(Draw()).Select((other, entry) => (other - nearest[entry]) * (point[entry] - nearest[entry])).Sum(), Is.AtMost(1e-9));

        double[] Draw() => [.. scales.Select(_ => random.NextDouble() - 0.5)];

        double[] Projected(double[] entries)
        {
            double[] copy = [.. entries];
            constraints.Project(copy, probabilities);
            return copy;
        }
    });

    /// <summary>
    /// The string a b c splits after b with some weight x. Its six tables share no row or column, and with the factor s on the column
    /// of a b their nuclear norms add up to 4 √(1 + x² + (1 − x)²) + 2 s x + 2 (1 − x). The table of a b has the singular value 2 s x.
    /// </summary>
    [TestCase(1.0, 9.0, 0.0, 0.5)]
    [TestCase(1.5, 9.0, 0.0, 0.3444573)]    // 2 x − 1 = −√(3/31)
    [TestCase(0.5, 9.0, 0.25, 0.6555427)]
    [TestCase(0.5, 1.23, 0.0, 0.5803119)]   // 1 + x² + (1 − x)² = 1.23²
    public void TheSolverReachesAKnownOptimum(double factor, double normBound, double tolerance, double x)
    {
        Corpus corpus = Corpus.FromSentences(["a b c"]);
        var basis = new ClosedBasis(corpus, corpus.Examples, (_, inside) => inside == Fingerprints.Of([0, 1]) ? factor : 1);
        var solver = new NuclearNormSolver(new(basis, tolerance, Team.Alone), 16, normBound, 2e-6, new Random(1));
        solver.Solve([1], 10_000, 1e-12, _ => { });

        double mass = 1 - tolerance, optimum = (4 * Math.Sqrt(1 + (x * x) + ((1 - x) * (1 - x)))) + (2 * factor * x) + (2 * (1 - x));
        Assert.That(solver.NuclearNorm, Is.EqualTo(mass * optimum).Within(1e-4));
        Assert.That(solver.Feasible[..3], Is.EqualTo(new[] { mass, mass * (1 - x), mass * x }).Within(1e-4));
        Assert.That(new[] { solver.Residuals.Gap, solver.Residuals.Change }, Is.All.LessThan(1e-4));
    }

    [Test]
    public void TheIterateMultipliesLikeTheDenseMatrix()
    {
        var random = new Random(1);
        Corpus corpus = Corpus.FromSentences([.. Sentences, "b b"]);
        var basis = new ClosedBasis(corpus, [.. corpus.Examples.SkipLast(1)], (_, _) => 1);
        double[] entries = [.. basis.EntryRows.Select(_ => random.NextDouble())];
        var term = new LowRank(Tall(basis.Rows), [.. Enumerable.Range(1, 8).Select(value => 1.0 / value)], Tall(basis.Columns));
        Matrix<double> dense = (Dense(term.Left, basis.Rows) * Matrix<double>.Build.DiagonalOfDiagonalArray(term.Values)).TransposeAndMultiply(Dense(term.Right, basis.Columns))
            .MapIndexed((row, column, value) => Array.FindLastIndex(basis.RowStarts, start => start <= row) + Array.FindLastIndex(basis.ColumnStarts, start => start <= column) > 5 ? value : 0);
        foreach (var (entry, value) in entries.Index())
            dense[basis.EntryRows[entry], basis.EntryColumns[entry]] = value;

        Assert.That(entries, Has.Length.GreaterThan(basis.Strings.Sum(observed => observed.Layout.Entries.Length)));
        foreach (Matrix<double> matrix in new[] { dense, dense.Transpose() })
        {
            TallMatrix source = Tall(matrix.ColumnCount), result = Tall(matrix.RowCount);
            new SparsePlusLowRank(basis, entries, [term]).Multiply(source, result, transposed: !ReferenceEquals(matrix, dense));
            Assert.That((Dense(result, matrix.RowCount) - (matrix * Dense(source, matrix.ColumnCount))).FrobeniusNorm(), Is.LessThan(1e-9));
        }

        TallMatrix Tall(int rows)
        {
            var matrix = new TallMatrix(rows, 8);
            for (int cell = 0; cell < rows * 8; cell++)
                matrix[cell / 8][cell % 8] = random.NextDouble() - 0.5;
            return matrix;
        }

        static Matrix<double> Dense(TallMatrix matrix, int rows) => Matrix<double>.Build.Dense(rows, 8, (row, column) => matrix[row][column]);
    }

    private static IEnumerable<double> Scales(ObservedString observed) =>
        observed.Layout.Tables.SelectMany((table, span) => Enumerable.Repeat(observed.Scales[span], (table.Parents.Length + 1) * (table.Splits.Length + 1)));

    /// <summary>An entry is the weight of the derivations that have all the constituents that its row and column name.</summary>
    private static IEnumerable<double> TrueEntries(StringLayout layout, string[] words)
    {
        var trees = Enumeration.Of(Languages.Dense, words).ConvertAll(derivation => (derivation.Weight, Spans: derivation.Nodes.Select(node => (node.Start, node.End)).ToHashSet()));
        foreach (var ((start, end, sister), (_, _, left)) in layout.Entries.Select(entry => (layout.Rows[entry.Row], layout.Columns[entry.Column])))
        {
            (int, int)[] above = sister < 0 ? [(start + sister, start), (start + sister, end)] : sister > 0 ? [(end, end + sister), (start, end + sister)] : [];
            (int, int)[] below = left > 0 ? [(start, start + left), (start + left, end)] : [];
            yield return trees.Where(tree => tree.Spans.IsSupersetOf([(start, end), .. above, .. below])).Sum(tree => tree.Weight);
        }
    }

    /// <summary>The left side less the right of each equation, as the paper writes them.</summary>
    private static IEnumerable<double> Violations(ClosedBasis basis, double[] entries, double[] probabilities)
    {
        foreach (var (observed, probability) in basis.Strings.Zip(probabilities))
        {
            var (layout, length) = (observed.Layout, observed.Example.Words.Length);
            var cells = layout.Entries.Index().ToDictionary(entry => (layout.Rows[entry.Item.Row], layout.Columns[entry.Item.Column]), entry => entries[observed.FirstEntry + entry.Index]);
            double H(int start, int end, int sister, int left) => cells[(new(start, end, sister), new(start, end, left))];
            yield return H(0, length, 0, 0) - probability;   // (24)
            foreach (var (start, end, left) in layout.Columns.Where(column => column.Left > 0))
            {
                yield return H(start, end, 0, left) - H(start + left, end, -left, 0);   // (25)
                yield return H(start, end, 0, left) - H(start, start + left, end - start - left, 0);
            }

            foreach (var (start, end, sister) in layout.Rows.Where(row => row.End - row.Start > 1))   // (26)
                yield return H(start, end, sister, 0) - Enumerable.Range(1, end - start - 1).Sum(left => H(start, end, sister, left));
            foreach (var (start, end, left) in layout.Columns.Where(column => column.End - column.Start < length))   // (27)
                yield return H(start, end, 0, left) - Enumerable.Range(1, start).Sum(width => H(start, end, -width, left)) - Enumerable.Range(1, length - end).Sum(width => H(start, end, width, left));
        }
    }
}
