using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Corpora;
using MLGrammar.Execution;
using MLGrammar.Learners.Hankel.Completion;
using MLGrammar.Numerics;

namespace MLGrammar.Tests.Learning;

/// <summary>The parts of the convex program. The equations' numbers are those of Bailly et al. (2013).</summary>
public class HankelProgramTests
{
    private const int FactorWidth = 8;

    private static readonly string[] Sentences = ["a", "a b", "b a b", "a a b a", "b a a b b"];

    [Test]
    public void ATrueGrammarsMatrixMeetsEveryConstraint()
    {
        Corpus corpus = Corpus.FromSentences(Sentences);
        var basis = new ClosedBasis(corpus, corpus.Examples, Unscaled);
        double[] truth = TrueEntries(basis, Sentences.Select(text => text.Split(' ')));
        double[] probabilities = [.. Sentences.Select(text => new Parser(Languages.Dense).Read(text).Probability)];
        int equations = basis.Strings.Sum(observed => observed.Layout.ConstraintCount) + basis.Strings.Length;

        double[] violations = Violations(basis, truth, probabilities);
        double[] projected = Projected(truth, new Constraints(basis, tolerance: 0, Team.Alone), probabilities);

        Assert.That(violations, Is.All.EqualTo(0).Within(1e-15));
        Assert.That(violations, Has.Length.EqualTo(equations));
        Assert.That(projected, Is.EqualTo(truth).Within(1e-14));
    }

    [Test]
    public void ATrueGrammarsMatrixHasItsRank()
    {
        string[][] strings = [.. Languages.Strings(1, 4)];
        Corpus corpus = Corpus.FromSentences(strings.Select(words => string.Join(' ', words)));
        var basis = new ClosedBasis(corpus, corpus.Examples, Unscaled);

        Matrix<double> matrix = Matrix<double>.Build.Dense(basis.Rows, basis.Columns);
        WriteEntries(matrix, basis, TrueEntries(basis, strings));

        // Contexts and insides of up to two words make strings of up to four, so this corner has no unknown entry.
        Matrix<double> known = matrix.SubMatrix(0, basis.RowStarts[3], 0, basis.ColumnStarts[3]);
        Assert.That(known.Rank(), Is.EqualTo(2));
    }

    [Test]
    public void TheProjectionIsTheNearestFeasibleMatrix([Values(0, 0.05, 0.9)] double tolerance)
    {
        Corpus corpus = Corpus.FromSentences(Sentences);
        var basis = new ClosedBasis(corpus, corpus.Examples, UnevenlyScaled);
        var constraints = new Constraints(basis, tolerance, Team.Alone);
        double[] probabilities = basis.ProbabilitiesIn(corpus);
        double[] scales = [.. basis.Strings.SelectMany(EntryScales)];

        Seeded.Check(5, random =>
        {
            double[] point = RandomPoint(scales.Length, random);

            double[] nearest = Projected(point, constraints, probabilities);

            double[] unscaled = [.. nearest.Zip(scales, (entry, scale) => entry / scale)];
            double[] totals = Array.ConvertAll(basis.Strings, observed => unscaled[observed.FirstEntry]);
            Assert.That(Violations(basis, unscaled, totals), Is.All.EqualTo(0).Within(1e-12));
            Assert.That(TensorPrimitives.Distance<double>(totals, probabilities), Is.AtMost(tolerance + 1e-10));

            // Seen from the projection, no feasible point lies at an acute angle to the point that was projected.
            for (int trial = 0; trial < 20; trial++)
            {
                double[] feasible = Projected(RandomPoint(scales.Length, random), constraints, probabilities);
                double innerProduct = Enumerable.Range(0, scales.Length)
                    .Sum(entry => (feasible[entry] - nearest[entry]) * (point[entry] - nearest[entry]));
                Assert.That(innerProduct, Is.AtMost(1e-9));
            }
        });
    }

    /// <summary>
    /// The string a b c splits after b with some weight x. Its six tables share no row or column, and with the factor s
    /// on the column of a b their nuclear norms add up to 4 √(1 + x² + (1 − x)²) + 2 s x + 2 (1 − x). The table of a b
    /// has the singular value 2 s x.
    /// </summary>
    [TestCase(1.0, 9.0, 0.0, 0.5)]
    [TestCase(1.5, 9.0, 0.0, 0.3444573)] // 2 x − 1 = −√(3/31)
    [TestCase(0.5, 9.0, 0.25, 0.6555427)]
    [TestCase(0.5, 1.23, 0.0, 0.5803119)] // 1 + x² + (1 − x)² = 1.23²
    public void TheSolverReachesAKnownOptimum(double factor, double normBound, double tolerance, double x)
    {
        Corpus corpus = Corpus.FromSentences(["a b c"]);
        SubstringKey firstTwoWords = Fingerprints.Of([0, 1]);
        var basis = new ClosedBasis(corpus, corpus.Examples, (_, inside) => inside == firstTwoWords ? factor : 1);
        var constraints = new Constraints(basis, tolerance, Team.Alone);
        var solver = new NuclearNormSolver(constraints, rank: 16, normBound, precision: 2e-6, new Random(1));

        solver.Solve(probabilities: [1], maxSteps: 10_000, minChange: 1e-12, afterStep: _ => { });

        double mass = 1 - tolerance;
        double optimum = (4 * Math.Sqrt(1 + (x * x) + ((1 - x) * (1 - x)))) + (2 * factor * x) + (2 * (1 - x));
        Assert.That(solver.NuclearNorm, Is.EqualTo(mass * optimum).Within(1e-4));
        Assert.That(solver.Feasible[..3], Is.EqualTo(new[] { mass, mass * (1 - x), mass * x }).Within(1e-4));
        Assert.That(solver.Residuals.Gap, Is.LessThan(1e-4));
        Assert.That(solver.Residuals.Change, Is.LessThan(1e-4));
    }

    [Test]
    public void TheIterateMultipliesLikeTheDenseMatrix([Values] bool transposed)
    {
        // The last sentence is short but not observed, so its entries are stored as unknowns.
        var random = new Random(1);
        Corpus corpus = Corpus.FromSentences([.. Sentences, "b b"]);
        var basis = new ClosedBasis(corpus, [.. corpus.Examples.SkipLast(1)], Unscaled);
        double[] entries = [.. basis.EntryRows.Select(_ => random.NextDouble())];
        double[] values = [.. Enumerable.Range(1, FactorWidth).Select(value => 1.0 / value)];
        var term = new LowRank(RandomFactor(basis.Rows, random), values, RandomFactor(basis.Columns, random));

        Matrix<double> whole = OnTheStaircase(term, basis);
        WriteEntries(whole, basis, entries);
        Matrix<double> dense = transposed ? whole.Transpose() : whole;
        TallMatrix source = RandomFactor(dense.ColumnCount, random);
        TallMatrix result = RandomFactor(dense.RowCount, random);

        new SparsePlusLowRank(basis, entries, [term]).Multiply(source, result, transposed);

        Matrix<double> expected = dense * ToDense(source, dense.ColumnCount);
        Assert.That((ToDense(result, dense.RowCount) - expected).FrobeniusNorm(), Is.LessThan(1e-9));
        Assert.That(entries, Has.Length.GreaterThan(basis.Strings.Sum(observed => observed.Layout.Entries.Length)));
    }

    private static double Unscaled(ContextKey context, SubstringKey inside) => 1;

    private static double UnevenlyScaled(ContextKey context, SubstringKey inside) =>
        (1 + context.Length) * (1.0 + (inside.Hash % 5));

    private static double[] RandomPoint(int length, Random random) =>
        [.. Enumerable.Range(0, length).Select(_ => random.NextDouble() - 0.5)];

    private static TallMatrix RandomFactor(int rows, Random random)
    {
        var matrix = new TallMatrix(rows, FactorWidth);
        for (int row = 0; row < rows; row++)
            RandomPoint(FactorWidth, random).CopyTo(matrix[row]);
        return matrix;
    }

    private static Matrix<double> ToDense(TallMatrix matrix, int rows) =>
        Matrix<double>.Build.Dense(rows, FactorWidth, (row, column) => matrix[row][column]);

    /// <summary>A term's values where a string is too long to be observed, and zero elsewhere.</summary>
    private static Matrix<double> OnTheStaircase(LowRank term, ClosedBasis basis)
    {
        Matrix<double> values = Matrix<double>.Build.DiagonalOfDiagonalArray(term.Values);
        Matrix<double> left = ToDense(term.Left, basis.Rows) * values;
        Matrix<double> product = left.TransposeAndMultiply(ToDense(term.Right, basis.Columns));
        return product.MapIndexed((row, column, value) =>
        {
            int contextLength = Array.FindLastIndex(basis.RowStarts, start => start <= row);
            int insideLength = Array.FindLastIndex(basis.ColumnStarts, start => start <= column);
            return contextLength + insideLength > basis.MaxLength ? value : 0;
        });
    }

    private static void WriteEntries(Matrix<double> matrix, ClosedBasis basis, double[] entries)
    {
        foreach (var (entry, value) in entries.Index())
            matrix[basis.EntryRows[entry], basis.EntryColumns[entry]] = value;
    }

    private static double[] Projected(double[] entries, Constraints constraints, double[] probabilities)
    {
        double[] copy = [.. entries];
        constraints.Project(copy, probabilities);
        return copy;
    }

    private static IEnumerable<double> EntryScales(ObservedString observed)
    {
        foreach (var (table, scale) in observed.Layout.Tables.Zip(observed.Scales))
        {
            int size = (table.Parents.Length + 1) * (table.Splits.Length + 1);
            for (int entry = 0; entry < size; entry++)
                yield return scale;
        }
    }

    private static double[] TrueEntries(ClosedBasis basis, IEnumerable<string[]> strings) =>
        [.. basis.Strings.Zip(strings).SelectMany(pair => TrueEntries(pair.First.Layout, pair.Second))];

    /// <summary>An entry is the weight of the derivations with every constituent of its row and column.</summary>
    private static IEnumerable<double> TrueEntries(StringLayout layout, string[] words)
    {
        List<Derivation> derivations = Enumeration.Of(Languages.Dense, words);
        foreach (var (row, column) in layout.Entries)
        {
            (int Start, int End)[] required = [.. Constituents(layout.Rows[row], layout.Columns[column])];
            yield return derivations
                .Where(derivation => required.All(span => HasConstituent(derivation, span)))
                .Sum(derivation => derivation.Weight);
        }

        static bool HasConstituent(Derivation derivation, (int Start, int End) span) =>
            derivation.Nodes.Any(node => (node.Start, node.End) == span);
    }

    /// <summary>A span, with its sister and parent if the row is composed, and its children if the column is.</summary>
    private static IEnumerable<(int Start, int End)> Constituents(OutsideCut row, InsideCut column)
    {
        var (start, end, sister) = row;
        yield return (start, end);

        if (sister < 0)
        {
            yield return (start + sister, start);
            yield return (start + sister, end);
        }
        else if (sister > 0)
        {
            yield return (end, end + sister);
            yield return (start, end + sister);
        }

        if (column.Left > 0)
        {
            yield return (start, start + column.Left);
            yield return (start + column.Left, end);
        }
    }

    private static double[] Violations(ClosedBasis basis, double[] entries, double[] probabilities) =>
        [.. basis.Strings.SelectMany((observed, index) => Violations(observed, entries, probabilities[index]))];

    /// <summary>The left side less the right of each equation, as the paper writes them.</summary>
    private static IEnumerable<double> Violations(ObservedString observed, double[] entries, double probability)
    {
        StringLayout layout = observed.Layout;
        int length = observed.Example.Length;
        Dictionary<(OutsideCut Row, InsideCut Column), double> cells = [];
        foreach (var (index, (row, column)) in layout.Entries.Index())
            cells.Add((layout.Rows[row], layout.Columns[column]), entries[observed.FirstEntry + index]);

        // (24): the whole string has its probability.
        yield return H(0, length, sister: 0, left: 0) - probability;

        // (25): a split is the same seen from the parent and from either child.
        foreach (var (start, end, left) in layout.Columns.Where(column => column.Left > 0))
        {
            int split = start + left;
            yield return H(start, end, sister: 0, left) - H(split, end, sister: -left, left: 0);
            yield return H(start, end, sister: 0, left) - H(start, split, sister: end - split, left: 0);
        }

        // (26): a phrase splits in exactly one place.
        foreach (var (start, end, sister) in layout.Rows.Where(row => row.End - row.Start > 1))
        {
            double overSplits = Enumerable.Range(1, end - start - 1).Sum(left => H(start, end, sister, left));
            yield return H(start, end, sister, left: 0) - overSplits;
        }

        // (27): any constituent but the whole has exactly one sister.
        foreach (var (start, end, left) in layout.Columns.Where(column => column.End - column.Start < length))
        {
            double overLeftSisters = Enumerable.Range(1, start).Sum(width => H(start, end, -width, left));
            double overRightSisters = Enumerable.Range(1, length - end).Sum(width => H(start, end, width, left));
            yield return H(start, end, sister: 0, left) - overLeftSisters - overRightSisters;
        }

        double H(int start, int end, int sister, int left) =>
            cells[(new OutsideCut(start, end, sister), new InsideCut(start, end, left))];
    }
}
