using NUnit.Framework.Constraints;

namespace MLGrammar.Tests.Grammars;

public class GrammarToolTests
{
    private const int SampleSize = 20_000;

    [Test]
    public void HugeWeightsNormalise()
    {
        Grammar grammar = Grammar.Parse("S -> 'a' [1.5e308] | 'b' [0.5e308]");

        Grammar normalized = grammar.NormalizeRules();

        Assert.That(normalized.Rules.Select(rule => rule.Weight), Is.EqualTo(new[] { 0.75, 0.25 }).Within(1e-12));
    }

    [TestCase("S -> S S [0.4] | 'a' [0.6]", 1, 1e-12)]
    [TestCase("S -> S S [0.9] | 'a' [0.1]", 1.0 / 9, 1e-12)]
    [TestCase("S -> S S [0.5] | 'a' [0.5]", 1, 1e-6)]
    [TestCase("S -> 'a' [3] | 'b' [1]", 4, 0)]
    [TestCase("S -> S S [1] | 'a' [1]", double.PositiveInfinity, 0)]
    [TestCase("S -> S 'a' [1] | 'a' [1]", double.PositiveInfinity, 0)]
    [TestCase("S -> S S [0.5] | 'a' [0.50001]", double.PositiveInfinity, 0)]
    [TestCase("S -> S 'a' [1]", 0, 0)]
    [TestCase("S -> 'a' [0.5] | Dead Big [1]\nDead -> Dead 'a' [1]\nBig -> Big Big [1] | 'a' [1]", 0.5, 0)]
    [TestCase("S -> 'a' T [0.5] | 'b' [0.25]\nT -> S 'c' [0.5] | S [0.25]", 0.4, 1e-12)]
    public void PartitionFunctionsMatchTheirClosedForms(string text, double expected, double tolerance)
    {
        Grammar grammar = Grammar.Parse(text);

        Assert.That(grammar.PartitionFunction(grammar.Start), Is.EqualTo(expected).Within(tolerance));
        Assert.That(grammar.IsTight, Is.EqualTo(expected == 1));
    }

    [Test]
    public void WeightsAreNormalisedOnlyOnRequest()
    {
        Grammar grammar = Grammar.Parse("S -> 'a' [3] | 'b' [1]");

        Grammar normalized = grammar.NormalizeRules();

        Assert.That(grammar.Rules.Select(rule => rule.Weight), Is.EqualTo(new[] { 3.0, 1.0 }));
        Assert.That(normalized.Rules.Select(rule => rule.Weight), Is.EqualTo(new[] { 0.75, 0.25 }));
    }

    [Test]
    public void RenormalisingDividesEverySentenceByThePartitionFunction([Values] Shape shape)
    {
        Grammar grammar = RandomGrammars.Make(shape, false, new Random(2)).NormalizeRules();
        double partition = grammar.PartitionFunction(grammar.Start);

        Grammar tight = grammar.Renormalize();

        Assert.That(tight.IsTight);
        IEnumerable<Tree> shortTrees = tight.Sample(1).Where(tree => tree.WordCount < 12);
        foreach (Tree tree in shortTrees.Take(20))
        {
            double weight = new Parser(grammar).Read(tree.Words()).Probability;
            double probability = new Parser(tight).Read(tree.Words()).Probability;
            Assert.That(probability, Is.EqualTo(weight / partition).Within(1e-7).Percent);
        }
    }

    [Test]
    public void SamplesHaveTheGrammarsMeanLength()
    {
        Grammar geometric = Grammar.Parse("S -> S 'a' [0.5] | 'a' [0.5]");

        IEnumerable<Tree> trees = geometric.Sample(1).Take(SampleSize);

        Assert.That(trees.Average(tree => tree.WordCount), Is.EqualTo(2).Within(0.05));
    }

    [Test]
    public void SamplesFollowALatentGrammar()
    {
        Grammar latent = RandomGrammars.Make(Shape.Latent, false, new Random(1)).NormalizeRules().Renormalize();

        var counts = Known.Sentences(latent, SampleSize).CountBy(text => text);

        foreach (var (sentence, count) in counts.OrderByDescending(entry => entry.Value).Take(8))
        {
            double expected = SampleSize * new Parser(latent).Read(sentence).Probability;
            double standardError = Math.Sqrt(count);
            Assert.That(count, Is.EqualTo(expected).Within(4 * standardError), sentence);
        }
    }

    [Test]
    public void SamplingNeverHangs()
    {
        // Most derivations of the first grammar never end. Those of the second do, but their mean length is infinite.
        Grammar supercritical = Grammar.Parse("S -> S S [0.9] | 'a' [0.1]");
        Grammar critical = Grammar.Parse("S -> S S [0.5] | 'a' [0.5]");

        int singleWords = supercritical.Sample(1).Take(5000).Count(tree => tree.WordCount == 1);
        int maxLength = critical.Sample(1).Take(500).Max(tree => tree.WordCount);

        Assert.That(singleWords, Is.EqualTo(4500).Within(100));
        Assert.That(maxLength, Is.InRange(100, Limits.SampleLength));
    }

    [TestCase("S -> S S | 'a'", "infinite")]
    [TestCase("S -> 'a' [-1]", "negative")]
    public void SamplingRefusesWhatIsNoDistribution(string text, string cause)
    {
        Grammar grammar = Grammar.Parse(text);

        Assert.That(() => grammar.Sample(1), Throws.InvalidOperationException.With.Message.Contains(cause));
    }

    [Test]
    public void TheBuilderRefusesWhatIsNoGrammar()
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S");
        Symbol latent = builder.AddSymbol("X", states: 2);
        Symbol foreign = Known.Pair.Start;

        Assert.That(() => builder.AddSymbol("S"), IsRefusedWith("already"));
        Assert.That(() => builder.AddSymbol("Y", int.MaxValue), IsRefusedWith("limit"));
        Assert.That(() => builder.AddRule(start, [latent], 1), IsRefusedWith("needs 2 weights"));
        Assert.That(() => builder.AddRule(start, [foreign], 1), IsRefusedWith("this builder"));

        builder.AddRule(start, [latent], 1, 2);
        Assert.That(() => builder.Build(start), IsRefusedWith("'X' has no rules"));
    }

    private static ContainsConstraint IsRefusedWith(string cause) =>
        Throws.ArgumentException.With.Message.Contains(cause);
}
