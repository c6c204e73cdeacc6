using MLGrammar.Engines;
using MLGrammar.Engines.Full;
using MLGrammar.Engines.Pruned;
using MLGrammar.Numerics;

namespace MLGrammar.Tests.Engines;

/// <summary>The pruned chart is held to the full one, which is held to enumeration.</summary>
public class ForestTests
{
    [Test]
    public void AnUnprunedForestGivesTheFullChartsSums([Values(0, 1, 2)] int width, [Values] bool negative) => Seeded.Check(6, random =>
    {
        Grammar grammar = Make([1, .. random.GetItems([1, 2, 5, 8, 17, 21], 3)], negative, random);
        string[] words = RandomGrammars.Sentence(random, random.Next(1, 7));
        Parser full = new Parser(grammar, exact: true).Read(words);

        var batch = new SentenceBatch();
        batch.Reset(words.Length, 1).Set(0, [.. words.Select(word => grammar.Table.Words.IndexOf(word))], []);
        var (forest, chart) = (new Forest(), new ForestChart(TensorKernel.For(Enum.GetValues<VectorWidth>()[width])));
        Assert.That(new ForestBuilder(grammar.Data.Cascade!).Build(forest, new SentenceChart(ChartFactory.Of(grammar.Data.Cascade!.Plain), batch).Marginals, batch.Words, 0));
        chart.Bind(forest, grammar.Data.Cascade.Main);
        chart.Run(0, forest.Nodes.Length, [forest.Root], new());

        Assert.That(chart.Total(forest.Root).ToDouble(), Is.EqualTo(full.Probability).Within(0.05).Percent);
        foreach (ForestNode node in forest.Nodes)
        {
            double marginal = chart.EdgeMarginals[node.FirstEdge..node.EdgeEnd].ToArray().Sum();
            Assert.That(marginal, Is.EqualTo(full.Marginal(grammar.Symbols[node.Symbol], node.Start, node.End)).Within(2e-3));
        }

        Assert.That(new ForestViterbi(forest, grammar.Data.Cascade.Main).LogWeight, Is.EqualTo(full.BestLogProbability).Within(1e-4));
    });

    [Test]
    public void PruningLosesLittleAndOnlyDownwards() => Seeded.Check(4, random =>
    {
        Grammar grammar = Make([1, 20, 20, 20], negative: false, random);
        string[] words = RandomGrammars.Sentence(random, 7);
        Parser pruned = new Parser(grammar).Read(words), full = new Parser(grammar, exact: true).Read(words);
        Assert.That((pruned.ScoresArePruned, full.ScoresArePruned), Is.EqualTo((true, false)));
        Assert.That(full.LogProbability - pruned.LogProbability, Is.InRange(1e-4, 0.3));
        Assert.That(pruned.ExpectedRuleCounts(), Is.EqualTo(full.ExpectedRuleCounts()).Within(0.05));
    });

    [Test]
    public void AProductWithItselfChangesNothing()
    {
        Grammar grammar = Make([1, 3, 2, 4], negative: false, new Random(1));
        Parser alone = new Parser(grammar).Read("a b b a"), product = new Parser(new Grammar(grammar.Data.WithCascade(grammar.Data.Cascade!.Plain, [], [grammar.Data.Cascade.Main, grammar.Data.Cascade.Main]))).Read("a b b a");
        Assert.That(product.ExpectedRuleCounts(), Is.EqualTo(alone.ExpectedRuleCounts()).Within(1e-5));
    }

    [TestCase(1e-6)]
    [TestCase(1e-9)]
    public void PruningIsRetriedWhenItLeavesNothing(double plainWeight)
    {
        static Grammar With(double first, double second) => Grammar.Parse(FormattableString.Invariant($"S -> X X [{first}] | Y Y [{second}]\nX -> 'a' [1]\nY -> 'a' [1]"));
        Grammar grammar = new(With(0, 1).Data.WithCascade(With(1, plainWeight).Data, [], []));
        var batch = new SentenceBatch();
        batch.Reset(2, 1).Set(0, [0, 0], []);
        Assert.That(new PrunedChart(grammar.Data.Cascade!, batch).Total.ToDouble(), Is.EqualTo(1));
    }

    /// <summary>Every binary and lexical rule over three symbols, unary rules that lead one way, and the grammar of their sizes to prune with.</summary>
    private static Grammar Make(int[] states, bool negative, Random random)
    {
        GrammarBuilder builder = new(), plain = new();
        Symbol[] symbols = [.. states.Select((count, index) => builder.AddSymbol($"N{index}", count))], coarse = [.. symbols.Select(symbol => plain.AddSymbol(symbol.Name))];
        foreach (Symbol head in symbols)
        {
            IEnumerable<RuleItem[]> binary = from left in symbols[1..] from right in symbols[1..] select new RuleItem[] { left, right };
            foreach (RuleItem[] body in binary.Concat(symbols[(head.Index + 1)..].Select(child => new RuleItem[] { child })).Concat([["a"], ["b"]]))
            {
                int pairs = body.Aggregate(1, (size, item) => size * (item.Symbol?.States ?? 1));
                double scale = Math.Pow(random.NextDouble(), 2) + 0.01;
                builder.AddRule(head, body, [.. Enumerable.Range(0, head.States * pairs).Select(_ => (double)(float)((random.NextDouble() - (negative ? 0.2 : 0)) * 2 * scale / pairs))]);
                plain.AddRule(coarse[head.Index], [.. body.Select(item => item.Symbol is null ? item : coarse[item.Symbol.Index])], scale);
            }
        }

        return new(builder.Build(symbols[0]).Data.WithCascade(plain.Build(coarse[0]).Data, [], []));
    }
}
