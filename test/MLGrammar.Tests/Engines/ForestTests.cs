using MLGrammar.Engines;
using MLGrammar.Engines.Full;
using MLGrammar.Engines.Pruned;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Training.SplitMerge;

namespace MLGrammar.Tests.Engines;

/// <summary>The pruned chart is held to the full one, which is held to enumeration.</summary>
public class ForestTests
{
    [Test]
    public void AnUnprunedForestGivesTheFullChartsSums(
        [Values(0, 1, 2)] int width, [Values("positive", "signed", "sparse")] string weights)
    {
        bool negative = weights == "signed";
        TensorKernel kernel = TensorKernel.For(Enum.GetValues<VectorWidth>()[width]);
        Seeded.Check(6, random =>
        {
            // These sizes fill part of a vector, a whole one and more, at each width.
            Grammar grammar = LatentGrammar([1, .. random.GetItems([1, 2, 5, 8, 17, 21], 3)], negative, random);
            grammar = weights == "sparse" ? WithHeaviestPairs(grammar) : grammar;
            TensorRules rules = grammar.Data.Cascade!.Main;
            string[] words = RandomGrammars.Sentence(random, random.Next(1, 7));
            Parser full = new Parser(grammar, exact: true).Read(words);

            Forest forest = UnprunedForest(grammar, words);
            var chart = new ForestChart(kernel);
            chart.Bind(forest, rules);
            chart.Run(0, forest.Nodes.Length, [forest.Root], new AlignedBuffer<float>());
            var viterbi = new ForestViterbi(forest, rules);

            Assert.That(chart.Total(forest.Root).ToDouble(), Is.EqualTo(full.Probability).Within(0.05).Percent);
            Assert.That(viterbi.LogWeight, Is.EqualTo(full.BestLogProbability).Within(1e-4));
            foreach (ForestNode node in forest.Nodes)
            {
                double marginal = chart.EdgeMarginals[node.FirstEdge..node.EdgeEnd].ToArray().Sum();
                double expected = full.Marginal(grammar.Symbols[node.Symbol], node.Start, node.End);
                Assert.That(marginal, Is.EqualTo(expected).Within(2e-3));
            }
        });
    }

    [Test]
    public void PruningLosesLittleAndOnlyDownwards() => Seeded.Check(4, random =>
    {
        Grammar grammar = LatentGrammar([1, 20, 20, 20], negative: false, random);
        string[] words = RandomGrammars.Sentence(random, 7);

        Parser pruned = new Parser(grammar).Read(words);
        Parser full = new Parser(grammar, exact: true).Read(words);

        Assert.That(pruned.ScoresArePruned, Is.True);
        Assert.That(full.ScoresArePruned, Is.False);
        Assert.That(full.LogProbability - pruned.LogProbability, Is.InRange(1e-4, 0.3));
        Assert.That(pruned.ExpectedRuleCounts(), Is.EqualTo(full.ExpectedRuleCounts()).Within(0.05));
    });

    [Test]
    public void AProductWithItselfChangesNothing()
    {
        Grammar alone = LatentGrammar([1, 3, 2, 4], negative: false, new Random(1));
        Cascade cascade = alone.Data.Cascade!;
        var product = new Grammar(alone.Data.WithCascade(cascade.Plain, [], [cascade.Main, cascade.Main]));

        var aloneCounts = new Parser(alone).Read("a b b a").ExpectedRuleCounts();
        var productCounts = new Parser(product).Read("a b b a").ExpectedRuleCounts();

        Assert.That(productCounts, Is.EqualTo(aloneCounts).Within(1e-5));
    }

    [TestCase(1e-6)]
    [TestCase(1e-9)]
    public void PruningIsRetriedWhenItLeavesNothing(double plainWeight)
    {
        // The only parse that the main grammar allows is one that the plain grammar all but rules out.
        Grammar main = TwoParses(first: 0, second: 1);
        Grammar plain = TwoParses(first: 1, second: plainWeight);
        var grammar = new Grammar(main.Data.WithCascade(plain.Data, [], []));
        var engine = new PrunedEngine(grammar.Data, grammar.Data.Cascade!);

        engine.Begin(tokens: [], words: [0, 0], brackets: []);

        Assert.That(engine.Total.ToDouble(), Is.EqualTo(1));

        static Grammar TwoParses(double first, double second) => Grammar.Parse(
            FormattableString.Invariant($"S -> X X [{first}] | Y Y [{second}]\nX -> 'a' [1]\nY -> 'a' [1]"));
    }

    private static Grammar WithHeaviestPairs(Grammar grammar)
    {
        Cascade cascade = grammar.Data.Cascade!;
        TensorRules sparse = NegligibleWeights.Drop(cascade.Main, cascade.Shapes.Length, minWeight: float.MaxValue);
        return new(GrammarData.OfTensors(grammar.Table, sparse).WithCascade(cascade.Plain, [], []));
    }

    private static SentenceBatch BatchOf(Grammar grammar, string[] words)
    {
        SentenceBatch batch = new SentenceBatch().Reset(words.Length, 1);
        batch.Set(0, [.. words.Select(word => grammar.Table.Words.IndexOf(word))], []);
        return batch;
    }

    private static Forest UnprunedForest(Grammar grammar, string[] words)
    {
        Cascade cascade = grammar.Data.Cascade!;
        SentenceBatch batch = BatchOf(grammar, words);
        SpanMarginals marginals = new SentenceChart(ChartFactory.Of(cascade.Plain), batch).Marginals;

        var forest = new Forest();
        bool hasRoot = new ForestBuilder(cascade).Build(forest, marginals, batch.Words, threshold: 0);
        Assert.That(hasRoot, Is.True);
        return forest;
    }

    /// <summary>A grammar with random tensors, which is pruned by the plain grammar of their sizes.</summary>
    internal static Grammar LatentGrammar(int[] states, bool negative, Random random)
    {
        var latent = new GrammarBuilder();
        var plain = new GrammarBuilder();
        Symbol[] symbols = [.. states.Select((count, index) => latent.AddSymbol($"N{index}", count))];
        Symbol[] plainSymbols = [.. symbols.Select(symbol => plain.AddSymbol(symbol.Name))];
        RuleItem ToPlain(RuleItem item) => item.Symbol is null ? item : plainSymbols[item.Symbol.Index];

        double shift = negative ? 0.2 : 0;
        foreach (Symbol head in symbols)
        {
            foreach (RuleItem[] body in Bodies(head, symbols))
            {
                int pairs = body.Aggregate(1, (size, item) => size * (item.Symbol?.States ?? 1));
                double scale = Math.Pow(random.NextDouble(), 2) + 0.01;

                // The weights are rounded to floats, so that both charts see the same ones.
                double[] tensor = new double[head.States * pairs];
                for (int entry = 0; entry < tensor.Length; entry++)
                    tensor[entry] = (float)((random.NextDouble() - shift) * 2 * scale / pairs);

                latent.AddRule(head, body, tensor);
                plain.AddRule(plainSymbols[head.Index], [.. body.Select(ToPlain)], scale);
            }
        }

        GrammarData plainData = plain.Build(plainSymbols[0]).Data;
        return new(latent.Build(symbols[0]).Data.WithCascade(plainData, [], []));
    }

    /// <summary>Every pair of symbols but the start, unary rules that lead one way, and both words.</summary>
    private static IEnumerable<RuleItem[]> Bodies(Symbol head, Symbol[] symbols)
    {
        foreach (Symbol left in symbols[1..])
        {
            foreach (Symbol right in symbols[1..])
                yield return [left, right];
        }

        foreach (Symbol child in symbols[(head.Index + 1)..])
            yield return [child];

        yield return ["a"];
        yield return ["b"];
    }
}
