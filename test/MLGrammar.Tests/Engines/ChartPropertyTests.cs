using MLGrammar.Engines;
using MLGrammar.Engines.Full;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Tests.Engines;

/// <summary>Holds every kernel, in every number type and vector width, to a list of all the derivations.</summary>
[Parallelizable(ParallelScope.All)]
public class ChartPropertyTests
{
    private static readonly NumberType[] NumberTypes =
    [
        .. Enum.GetValues<VectorWidth>().Select(width => new NumberType(Precision.Single, width)),
        .. Enum.GetValues<VectorWidth>().Select(width => new NumberType(Precision.Double, width)),
        new(Precision.Wide, VectorWidth.Bits128),
    ];

    [Test]
    public void TheShapesReachEveryKernel()
    {
        BlockKind[] dense = [BlockKind.Dense];
        BlockKind[] sparse = [BlockKind.Sparse];
        BlockKind[] denseAndWords = [BlockKind.Dense, BlockKind.WordOnLeft, BlockKind.WordOnRight];

        Assert.That(KindsOf(Shape.Dense), Is.EquivalentTo(dense));
        Assert.That(KindsOf(Shape.Preterminals), Is.EquivalentTo(denseAndWords));
        Assert.That(KindsOf(Shape.Sparse), Is.EquivalentTo(sparse));
        Assert.That(KindsOf(Shape.Latent), Is.EquivalentTo(dense));

        static IEnumerable<BlockKind> KindsOf(Shape shape)
        {
            Grammar grammar = RandomGrammars.Make(shape, false, new Random(0));
            return ChartPlan.Of(grammar.Table).Blocks.Select(block => block.Kind).Distinct();
        }
    }

    [Test]
    public void TotalsAndCountsMatchEnumeration([Values] Shape shape, [Values] bool negative)
    {
        int trials = shape is Shape.Sparse or Shape.Mixed ? 20 : 4;
        int[] lengths = [4, 1, 3, 2, shape == Shape.Sparse ? 5 : 4];
        Seeded.Check(trials, random =>
        {
            // The charts are reused for long and short batches, so stale memory would show.
            Grammar grammar = RandomGrammars.Make(shape, negative, random);
            Dictionary<NumberType, Chart> charts = NumberTypes.ToDictionary(type => type, type => type.Chart(grammar));
            foreach (int length in lengths)
            {
                Sample[] distinct = [Sample.Draw(grammar, length, random), Sample.Draw(grammar, length, random)];
                Sample[] samples = random.GetItems(distinct, random.Next(1, 40));
                double[] weights = [.. samples.Select(sample => sample.NearlyCancels ? 0 : random.NextDouble())];
                double[] expected = EnumeratedCounts(grammar, samples, weights);
                double countScale = (negative ? 100 : 1) * (1 + expected.Max(Math.Abs));
                SentenceBatch batch = BatchOf(grammar, [.. samples.Select(sample => (sample.Words, sample.Brackets))]);

                foreach (var (type, chart) in charts)
                {
                    chart.Inside(batch);
                    AssertTotals(chart, type, samples);

                    bool[] suspects = new bool[samples.Length];
                    chart.Outside(weights, suspects, forRules: true);
                    double[] counts = Counts(chart, grammar, factor: 1);
                    Assert.That(suspects, Has.None.True);
                    Assert.That(counts, Is.EqualTo(expected).Within(type.Tolerance * countScale), $"{type}");
                }
            }
        });
    }

    [Test]
    public void MarginalsAndBestTreesMatchEnumeration([Values] Shape shape, [Values] bool negative)
    {
        int trials = shape is Shape.Sparse or Shape.Mixed ? 30 : 4;
        Seeded.Check(trials, random =>
        {
            Grammar grammar = RandomGrammars.Make(shape, negative, random);
            var parser = new Parser(grammar);
            for (int length = 4; length >= 1; length--)
            {
                Sample sample = Sample.Draw(grammar, length, random);

                parser.Read(sample.Words, sample.Brackets);

                Assert.That(parser.Status, Is.EqualTo(sample.Status));
                if (sample.Derivations.Count == 0)
                {
                    Assert.That(parser.BestTree(Decoding.Viterbi), Is.Null);
                    Assert.That(parser.BestTree(Decoding.MaxMarginal), Is.Null);
                    continue;
                }

                AssertViterbi(parser, sample);
                AssertMarginals(parser, sample);
                Tree tree = parser.BestTree(Decoding.MaxMarginal)!;
                Assert.That(tree.Words(), Is.EqualTo(sample.Words));

                // A dense grammar derives every labelled binary tree: the decoder's whole search space.
                if (shape == Shape.Dense)
                    AssertNoDerivationHasGreaterMarginals(tree, grammar, sample);
            }
        });
    }

    /// <summary>Larger grammars are cut into several blocks and tiles, and have too many derivations to list.</summary>
    [TestCase(Shape.Dense, 33)]
    [TestCase(Shape.Preterminals, 15)]
    [TestCase(Shape.Latent, 9)]
    [TestCase(Shape.Mixed, 12)]
    public void LargeGrammarsMatchTheTextbookRecursion(Shape shape, int extra)
    {
        var random = new Random(extra);
        Grammar grammar = RandomGrammars.Make(shape, false, random, extra);

        AssertTextbookTotalAndSlope(grammar, random);
    }

    [Test]
    public void UnaryRulesInABlockMatchTheTextbookRecursion([Values] bool withZeros)
    {
        Grammar blocked = RandomGrammars.WithUnaryFamily(new Random(1), withZeros, isBroken: false);
        Grammar stepwise = RandomGrammars.WithUnaryFamily(new Random(1), withZeros, isBroken: true);

        Tree? blockedTree = new Parser(blocked).Read("a b b a b").BestTree();
        Tree? stepwiseTree = new Parser(stepwise).Read("a b b a b").BestTree();

        Assert.That(ChartPlan.Of(blocked.Table).UnaryFamilies, Has.Count.EqualTo(9));
        Assert.That(ChartPlan.Of(stepwise.Table).UnaryFamilies, Is.Empty);
        Assert.That(blockedTree, Is.EqualTo(stepwiseTree).And.Not.Null);
        AssertTextbookTotalAndSlope(blocked, new Random(2));
    }

    private static void AssertTotals(Chart chart, NumberType type, Sample[] samples)
    {
        foreach (var (index, sample) in samples.Index())
        {
            double tolerance = type.Tolerance * sample.AbsoluteTotal;
            Assert.That(chart.Total(index).ToDouble(), Is.EqualTo(sample.Total).Within(tolerance), $"{type}");
        }
    }

    private static void AssertViterbi(Parser parser, Sample sample)
    {
        double best = sample.Derivations.Max(derivation => Math.Abs(derivation.Weight));
        IEnumerable<string> bestTrees = sample.Derivations
            .Where(derivation => Math.Abs(derivation.Weight) > best * (1 - 1e-12))
            .Select(derivation => derivation.Text);

        Assert.That(parser.BestLogProbability, Is.EqualTo(Math.Log(best)).Within(1e-12));
        Assert.That(bestTrees, Does.Contain(parser.BestTree(Decoding.Viterbi)!.ToString()));
    }

    private static void AssertMarginals(Parser parser, Sample sample)
    {
        var marginals = sample.Marginals();
        foreach (Symbol symbol in parser.Grammar.Symbols)
        {
            for (int end = 1; end <= sample.Words.Length; end++)
            {
                for (int start = 0; start < end; start++)
                {
                    double expected = marginals.GetValueOrDefault((symbol, start, end));
                    Assert.That(parser.Marginal(symbol, start, end), Is.EqualTo(expected).Within(1e-8));
                }
            }
        }
    }

    private static void AssertNoDerivationHasGreaterMarginals(Tree tree, Grammar grammar, Sample sample)
    {
        var marginals = sample.Marginals();
        double Gain(IEnumerable<(Symbol, int, int)> nodes) => nodes.Sum(node => Math.Abs(marginals[node]));
        Dictionary<string, Symbol> symbols = grammar.Symbols.ToDictionary(symbol => symbol.Name);

        double gain = Gain(tree.Constituents().Select(span => (symbols[span.Node.Label], span.Start, span.End)));
        double bestGain = sample.Derivations.Max(derivation => Gain(derivation.Nodes));

        Assert.That(gain, Is.EqualTo(bestGain).Within(1e-8));
    }

    /// <summary>
    /// An expected count is the derivative of the log total with respect to a log weight. So the slope of the log total
    /// along a random direction checks all the counts at once.
    /// </summary>
    private static void AssertTextbookTotalAndSlope(Grammar grammar, Random random)
    {
        const int Copies = 11;
        const double Step = 1e-5;
        string[] words = RandomGrammars.Sentence(random, 9);
        double[] direction = [.. grammar.Weights.Select(_ => random.NextDouble())];
        double expectedLogTotal = LogTotalAt(0);
        double expectedSlope = (LogTotalAt(Step) - LogTotalAt(-Step)) / (2 * Step);
        SentenceBatch batch = BatchOf(grammar, [.. Enumerable.Repeat((words, Array.Empty<Range>()), Copies)]);

        foreach (NumberType type in NumberTypes)
        {
            Chart chart = type.Chart(grammar);
            chart.Inside(batch);
            chart.Outside([.. Enumerable.Repeat(1.0, Copies)], new bool[Copies], forRules: true);
            double[] counts = Counts(chart, grammar, factor: 1.0 / Copies);

            double slope = counts.Zip(direction, (count, component) => count * component).Sum();
            Assert.That(chart.Total(Copies - 1).LogMagnitude, Is.EqualTo(expectedLogTotal).Within(1e-5), $"{type}");
            Assert.That(slope, Is.EqualTo(expectedSlope).Within(1e-4), $"{type}");
        }

        double LogTotalAt(double step)
        {
            var moved = grammar.Weights.Zip(direction, (weight, component) => weight * Math.Exp(step * component));
            return Math.Log(TextbookInside.Total(Grammar.Checked(grammar.Table, [.. moved]), words));
        }
    }

    private static SentenceBatch BatchOf(Grammar grammar, (string[] Words, Range[] Brackets)[] sentences)
    {
        SentenceBatch batch = new SentenceBatch().Reset(sentences[0].Words.Length, sentences.Length);
        foreach (var (index, sentence) in sentences.Index())
        {
            int[] words = [.. sentence.Words.Select(word => grammar.Table.Words.IndexOf(word))];
            Bracket[] brackets = [.. sentence.Brackets.Select(span => new Bracket(span.Start.Value, span.End.Value))];
            batch.Set(index, words, brackets);
        }

        return batch;
    }

    /// <summary>The expected count of each weight, from a chart that has run both passes.</summary>
    private static double[] Counts(Chart chart, Grammar grammar, double factor)
    {
        var totals = new SlotTotals(ChartPlan.Of(grammar.Table));
        double[] counts = new double[grammar.Weights.Length];
        chart.AddGradient(totals, factor);
        totals.MoveToCounts(grammar.Weights, counts);
        return counts;
    }

    private static double[] EnumeratedCounts(Grammar grammar, Sample[] samples, double[] weights)
    {
        double[] counts = new double[grammar.Weights.Length];
        foreach (var (sample, weight) in samples.Zip(weights))
        {
            if (weight == 0)
                continue;
            for (int index = 0; index < counts.Length; index++)
                counts[index] += weight * sample.WeightedUses[index] / sample.Total;
        }

        return counts;
    }

    private sealed record NumberType(Precision Precision, VectorWidth Width)
    {
        public double Tolerance => Precision == Precision.Single ? 1e-5 : 1e-12;

        public Chart Chart(Grammar grammar) =>
            new ChartFactory(ChartPlan.Of(grammar.Table), grammar.Weights, Width).Create(Precision);
    }

    /// <summary>
    /// A random sentence, half the time with a bracket, and all its derivations. <c>WeightedUses</c> sums, for each
    /// weight of the grammar, its uses in each derivation times that derivation's weight.
    /// </summary>
    private sealed record Sample(string[] Words, Range[] Brackets, List<Derivation> Derivations, double[] WeightedUses)
    {
        public double Total { get; } = Derivations.Sum(derivation => derivation.Weight);

        public double AbsoluteTotal { get; } = Derivations.Sum(derivation => Math.Abs(derivation.Weight));

        /// <summary>Dividing by such a total would magnify rounding errors past any tolerance.</summary>
        public bool NearlyCancels => Total == 0 || Math.Abs(Total) < 1e-2 * AbsoluteTotal;

        public ParseStatus Status => Total switch
        {
            > 0 => ParseStatus.Ok,
            < 0 => ParseStatus.NegativeWeight,
            _ => ParseStatus.NoParse,
        };

        public static Sample Draw(Grammar grammar, int length, Random random)
        {
            string[] words = RandomGrammars.Sentence(random, length);
            int start = random.Next(length);
            Range[] brackets = random.Next(2) == 0 ? [] : [start..random.Next(start + 1, length + 1)];
            List<Derivation> derivations = Enumeration.Of(grammar, words, brackets);

            double[] uses = new double[grammar.Weights.Length];
            foreach (Derivation derivation in derivations)
            {
                foreach (int weight in derivation.Uses)
                    uses[weight] += derivation.Weight;
            }

            return new(words, brackets, derivations, uses);
        }

        public Dictionary<(Symbol Symbol, int Start, int End), double> Marginals()
        {
            var marginals = new Dictionary<(Symbol, int, int), double>();
            foreach (Derivation derivation in Derivations)
            {
                foreach (var node in derivation.Nodes)
                    marginals[node] = marginals.GetValueOrDefault(node) + (derivation.Weight / Total);
            }

            return marginals;
        }
    }
}
