namespace MLGrammar.Tests.Grammars;

public class GrammarToolTests
{
    [Test]
    public void HugeWeightsNormalise() =>
        Assert.That(Grammar.Parse("S -> 'a' [1.5e308] | 'b' [0.5e308]").NormalizeRules().Rules.Select(rule => rule.Weight), Is.EqualTo(new[] { 0.75, 0.25 }).Within(1e-12));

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
        Assert.That(grammar.Rules.Select(rule => rule.Weight), Is.EqualTo(new[] { 3.0, 1.0 }));
        Assert.That(grammar.NormalizeRules().Rules.Select(rule => rule.Weight), Is.EqualTo(new[] { 0.75, 0.25 }));
    }

    [Test]
    public void RenormalisingDividesEverySentenceByThePartitionFunction([Values] Shape shape)
    {
        Grammar grammar = RandomGrammars.Make(shape, false, new Random(2)).NormalizeRules(), tight = grammar.Renormalize();
        Assert.That(tight.IsTight);
        foreach (Tree tree in tight.Sample(1).Where(tree => tree.WordCount < 12).Take(20))
        {
            Assert.That(
                new Parser(tight).Read(tree.Words()).Probability,
                Is.EqualTo(new Parser(grammar).Read(tree.Words()).Probability / grammar.PartitionFunction(grammar.Start)).Within(1e-7).Percent);
        }
    }

    [Test]
    public void SamplesFollowTheGrammar()
    {
        const int Count = 20_000;
        Assert.That(Grammar.Parse("S -> S 'a' [0.5] | 'a' [0.5]").Sample(1).Take(Count).Average(tree => tree.WordCount), Is.EqualTo(2).Within(0.05));
        Grammar latent = RandomGrammars.Make(Shape.Latent, false, new Random(1)).NormalizeRules().Renormalize();
        foreach (var (sentence, seen) in Known.Sentences(latent, Count).CountBy(text => text).OrderByDescending(entry => entry.Value).Take(8))
            Assert.That(seen, Is.EqualTo(Count * new Parser(latent).Read(sentence).Probability).Within(4 * Math.Sqrt(seen)), sentence);
    }

    [Test]
    public void SamplingNeverHangs()
    {
        Assert.That(Grammar.Parse("S -> S S [0.9] | 'a' [0.1]").Sample(1).Take(5000).Count(tree => tree.WordCount == 1), Is.EqualTo(4500).Within(100));
        Assert.That(Grammar.Parse("S -> S S [0.5] | 'a' [0.5]").Sample(1).Take(500).Max(tree => tree.WordCount), Is.InRange(100, Limits.SampleLength));
        Assert.That(() => Grammar.Parse("S -> S S | 'a'").Sample(1), Throws.InvalidOperationException.With.Message.Contains("infinite"));
        Assert.That(() => Grammar.Parse("S -> 'a' [-1]").Sample(1), Throws.InvalidOperationException.With.Message.Contains("negative"));
    }

    [Test]
    public void TheBuilderRefusesWhatIsNoGrammar()
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S"), latent = builder.AddSymbol("X", states: 2);
        Assert.That(() => builder.AddSymbol("S"), Throws.ArgumentException.With.Message.Contains("already"));
        Assert.That(() => builder.AddSymbol("Y", int.MaxValue), Throws.ArgumentException.With.Message.Contains("limit"));
        Assert.That(() => builder.AddRule(start, [latent], 1), Throws.ArgumentException.With.Message.Contains("needs 2 weights"));
        Assert.That(() => builder.AddRule(start, [Known.Pair.Start], 1), Throws.ArgumentException.With.Message.Contains("this builder"));
        builder.AddRule(start, [latent], 1, 2);
        Assert.That(() => builder.Build(start), Throws.ArgumentException.With.Message.Contains("'X' has no rules"));
    }
}
