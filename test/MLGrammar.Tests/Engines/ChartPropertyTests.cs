using MLGrammar.Engines;
using MLGrammar.Engines.Full;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Tests.Engines;

/// <summary>Holds every kernel, in every number type and on every vector width, to an explicit list of all derivations.</summary>
[Parallelizable(ParallelScope.All)]
public class ChartPropertyTests
{
    private static readonly (Precision Precision, VectorWidth Width)[] NumberTypes =
    [
        .. from precision in new[] { Precision.Single, Precision.Double } from width in Enum.GetValues<VectorWidth>() select (precision, width),
        (Precision.Wide, VectorWidth.Bits128),
    ];

    [Test]
    public void TheShapesReachEveryKernel()
    {
        BlockKind[] Kinds(Shape shape) => [.. ChartPlan.Of(RandomGrammars.Make(shape, false, new Random(0)).Table).Blocks.Select(block => block.Kind).Distinct()];
        Assert.That(Kinds(Shape.Dense), Is.EquivalentTo(new[] { BlockKind.Dense }));
        Assert.That(Kinds(Shape.Preterminals), Is.EquivalentTo(new[] { BlockKind.Dense, BlockKind.WordOnLeft, BlockKind.WordOnRight }));
        Assert.That(Kinds(Shape.Sparse), Is.EquivalentTo(new[] { BlockKind.Sparse }));
        Assert.That(Kinds(Shape.Latent), Is.EquivalentTo(new[] { BlockKind.Dense }));
    }

    [Test]
    public void TotalsAndCountsMatchEnumeration([Values] Shape shape, [Values] bool negative) => Seeded.Check(shape is Shape.Sparse or Shape.Mixed ? 20 : 4, random =>
    {
        Grammar grammar = RandomGrammars.Make(shape, negative, random);
        ChartPlan plan = ChartPlan.Of(grammar.Table);
        var charts = NumberTypes.Select(type => (type, chart: new ChartFactory(plan, grammar.Weights, type.Width).Create(type.Precision))).ToArray();

        // The charts are reused for long and short batches, so stale memory would show.
        foreach (int length in new[] { 4, 1, 3, 2, shape == Shape.Sparse ? 5 : 4 })
        {
            var cases = Enumerable.Range(0, 2).Select(_ => Case.Random(grammar, length, random)).ToArray();
            Case[] chosen = random.GetItems(cases, random.Next(1, 40));
            double[] weights = [.. chosen.Select(one => Math.Abs(one.Total) < 1e-2 * one.AbsoluteTotal || one.Total == 0 ? 0 : random.NextDouble())];
            SentenceBatch batch = new SentenceBatch().Reset(length, chosen.Length);
            foreach (var (index, one) in chosen.Index())
                batch.Set(index, [.. one.Words.Select(word => grammar.Table.Words.IndexOf(word))], [.. one.Brackets.Select(span => new Bracket(span.Start.Value, span.End.Value))]);
            double[] expected = [.. grammar.Weights.Select((_, weight) => chosen.Zip(weights, (one, share) => share == 0 ? 0 : share * one.Uses[weight] / one.Total).Sum())];

            foreach (var (type, chart) in charts)
            {
                double tolerance = type.Precision == Precision.Single ? 1e-5 : 1e-12;
                chart.Inside(batch);
                foreach (var (index, one) in chosen.Index())
                    Assert.That(chart.Total(index).ToDouble(), Is.EqualTo(one.Total).Within(tolerance * one.AbsoluteTotal), $"{type}");

                bool[] suspects = new bool[chosen.Length];
                var totals = new SlotTotals(plan);
                double[] counts = new double[expected.Length];
                chart.Outside(weights, suspects, forRules: true);
                chart.AddGradient(totals, 1);
                totals.MoveToCounts(grammar.Weights, counts);
                Assert.That(suspects, Has.None.True);
                Assert.That(counts, Is.EqualTo(expected).Within(tolerance * (negative ? 100 : 1) * (1 + expected.Max(Math.Abs))), $"{type}");
            }
        }
    });

    [Test]
    public void MarginalsAndBestTreesMatchEnumeration([Values] Shape shape, [Values] bool negative) => Seeded.Check(shape is Shape.Sparse or Shape.Mixed ? 30 : 4, random =>
    {
        Grammar grammar = RandomGrammars.Make(shape, negative, random);
        var parser = new Parser(grammar);
        for (int length = 4; length >= 1; length--)
        {
            Case one = Case.Random(grammar, length, random);
            parser.Read(one.Words, one.Brackets);
            Assert.That(parser.Status, Is.EqualTo(one.Total > 0 ? ParseStatus.Ok : one.Total < 0 ? ParseStatus.NegativeWeight : ParseStatus.NoParse));
            if (one.Derivations.Count == 0)
            {
                Assert.That(parser.BestTree(Decoding.Viterbi) ?? parser.BestTree(Decoding.MaxMarginal), Is.Null);
                continue;
            }

            double best = one.Derivations.Max(derivation => Math.Abs(derivation.Weight));
            Assert.That(parser.BestLogProbability, Is.EqualTo(Math.Log(best)).Within(1e-12));
            Assert.That(
                one.Derivations.Where(derivation => Math.Abs(derivation.Weight) > best * (1 - 1e-12)).Select(derivation => derivation.Text),
                Does.Contain(parser.BestTree(Decoding.Viterbi)!.ToString()));

            var marginals = one.Derivations.SelectMany(derivation => derivation.Nodes, (derivation, node) => (node, derivation.Weight))
                .AggregateBy(use => use.node, 0.0, (sum, use) => sum + (use.Weight / one.Total)).ToDictionary();
            foreach (var node in from symbol in grammar.Symbols from end in Enumerable.Range(1, length) from start in Enumerable.Range(0, end) select (symbol, start, end))
                Assert.That(parser.Marginal(node.symbol, node.start, node.end), Is.EqualTo(marginals.GetValueOrDefault(node)).Within(1e-8));

            Tree tree = parser.BestTree(Decoding.MaxMarginal)!;
            Assert.That(tree.Words(), Is.EqualTo(one.Words));
            if (shape == Shape.Dense)
            {
                // A dense grammar derives every labelled binary tree, so the enumeration holds the decoder's whole search space.
                double gain = tree.Constituents().Sum(span => Math.Abs(marginals[(grammar.Symbols.Single(symbol => symbol.Name == span.Node.Label), span.Start, span.End)]));
                Assert.That(gain, Is.EqualTo(one.Derivations.Max(derivation => derivation.Nodes.Sum(node => Math.Abs(marginals[node])))).Within(1e-8));
            }
        }
    });

    /// <summary>Larger grammars are cut into several blocks and tiles. The sum is homogeneous in each weight, so its slope checks the counts.</summary>
    [TestCase(Shape.Dense, 33)]
    [TestCase(Shape.Preterminals, 15)]
    [TestCase(Shape.Latent, 9)]
    [TestCase(Shape.Mixed, 12)]
    public void LargeGrammarsMatchTheTextbookRecursion(Shape shape, int extra)
    {
        var random = new Random(extra);
        RequireTextbookTotalAndSlope(RandomGrammars.Make(shape, false, random, extra), random);
    }

    [Test]
    public void UnaryRulesInABlockMatchTheTextbookRecursion([Values] bool withZeros)
    {
        Grammar grammar = RandomGrammars.WithUnaryFamily(new Random(1), withZeros, isBroken: false), stepwise = RandomGrammars.WithUnaryFamily(new Random(1), withZeros, isBroken: true);
        Assert.That((ChartPlan.Of(grammar.Table).UnaryFamilies.Count, ChartPlan.Of(stepwise.Table).UnaryFamilies.Count), Is.EqualTo((9, 0)));
        RequireTextbookTotalAndSlope(grammar, new Random(2));
        Assert.That(new Parser(grammar).Read("a b b a b").BestTree(), Is.EqualTo(new Parser(stepwise).Read("a b b a b").BestTree()).And.Not.Null);
    }

    private static void RequireTextbookTotalAndSlope(Grammar grammar, Random random)
    {
        string[] words = RandomGrammars.Sentence(random, 9);
        double[] direction = [.. grammar.Weights.Select(_ => random.NextDouble())];
        double LogTotal(double step) => Math.Log(TextbookInside.Total(Grammar.Checked(grammar.Table, [.. grammar.Weights.Zip(direction, (weight, slope) => weight * Math.Exp(step * slope))]), words));
        double expected = LogTotal(0), expectedSlope = (LogTotal(1e-5) - LogTotal(-1e-5)) / 2e-5;

        SentenceBatch batch = new SentenceBatch().Reset(words.Length, 11);
        for (int copy = 0; copy < batch.Count; copy++)
            batch.Set(copy, [.. words.Select(word => grammar.Table.Words.IndexOf(word))], []);
        foreach (var (precision, width) in NumberTypes)
        {
            Chart chart = new ChartFactory(ChartPlan.Of(grammar.Table), grammar.Weights, width).Create(precision);
            var totals = new SlotTotals(ChartPlan.Of(grammar.Table));
            double[] counts = new double[direction.Length];
            chart.Inside(batch);
            chart.Outside([.. Enumerable.Repeat(1.0, batch.Count)], new bool[batch.Count], forRules: true);
            chart.AddGradient(totals, 1.0 / batch.Count);
            totals.MoveToCounts(grammar.Weights, counts);
            Assert.That(chart.Total(batch.Count - 1).LogMagnitude, Is.EqualTo(expected).Within(1e-5), $"{precision} {width}");
            Assert.That(counts.Zip(direction, (count, slope) => count * slope).Sum(), Is.EqualTo(expectedSlope).Within(1e-4), $"{precision} {width}");
        }
    }

    private sealed record Case(string[] Words, Range[] Brackets, List<Derivation> Derivations, double[] Uses)
    {
        public double Total { get; } = Derivations.Sum(derivation => derivation.Weight);

        public double AbsoluteTotal { get; } = Derivations.Sum(derivation => Math.Abs(derivation.Weight));

        public static Case Random(Grammar grammar, int length, Random random)
        {
            string[] words = RandomGrammars.Sentence(random, length);
            int start = random.Next(length);
            Range[] brackets = random.Next(2) == 0 ? [] : [start..random.Next(start + 1, length + 1)];
            List<Derivation> derivations = Enumeration.Of(grammar, words, brackets);
            double[] uses = new double[grammar.Weights.Length];
            derivations.ForEach(derivation => Array.ForEach(derivation.Uses, weight => uses[weight] += derivation.Weight));
            return new(words, brackets, derivations, uses);
        }
    }
}
