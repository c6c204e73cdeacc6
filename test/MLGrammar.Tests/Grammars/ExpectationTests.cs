namespace MLGrammar.Tests.Grammars;

public class ExpectationTests
{
    [Test]
    public void ExpectationsHaveTheirClosedForms()
    {
        // The inside values are I(A) = 4, I(B) = 1 + I(B) / 2 = 2, and I(S) = 3 I(A) I(B) = 24.
        // The outside values are O(A) = 3 I(B), and O(B) = 3 I(A) + O(B) / 2.
        Grammar grammar = Grammar.Parse("""
            S -> A B [3]
            A -> 'a' [4]
            B -> 'b' [1] | 'c' B [0.5]
            Unused -> Unused Unused [9] | 'u' [9]
            """);

        Assert.That(grammar.OutsideValues(), Is.EqualTo(new[] { 1, 6, 24, 0 }).Within(1e-10));
        Assert.That(grammar.ExpectedRuleCounts(), Is.EqualTo(new[] { 1, 1, 1, 1, 0, 0 }).Within(1e-10));
        Assert.That(WeightsOf(grammar.ToBottomUp()), Is.EqualTo(new[] { 0.5, 1, 1, 0.5, 0, 0 }).Within(1e-10));
    }

    [Test]
    public void BottomUpFormRoundTrips() => Seeded.Check(8, random =>
    {
        const string Sentence = "w0 w3 w1";
        var synthetic = new SyntheticGrammar
        {
            Nonterminals = random.Next(2, 7),
            Words = 4,
            Concentration = 0.5,
            WordSpread = 1,
        };
        Grammar pcfg = synthetic.Draw(random.Next());
        double probability = new Parser(pcfg).Read(Sentence).Probability;

        Grammar bottomUp = pcfg.ToBottomUp();

        Assert.That(bottomUp.OutsideValues(), Has.All.EqualTo(1).Within(1e-8));
        Assert.That(bottomUp.PartitionFunction(bottomUp.Start), Is.EqualTo(1).Within(1e-8));
        Assert.That(WeightsOf(bottomUp.Renormalize()), Is.EqualTo(WeightsOf(pcfg)).Within(1e-8));
        Assert.That(new Parser(bottomUp).Read(Sentence).Probability, Is.EqualTo(probability).Within(1e-6).Percent);
    });

    [Test]
    public void ARecursiveStartKeepsItsDistribution()
    {
        Grammar bottomUp = Known.Ambiguous.ToBottomUp();

        Assert.That(Known.Ambiguous.ExpectedRuleCounts(), Is.EqualTo(new[] { 2, 3 }).Within(1e-9));
        Assert.That(new Parser(bottomUp).Read("a a").Probability, Is.EqualTo(0.144).Within(1e-12));
    }

    [Test]
    public void ADivergentGrammarIsRefusedOrScaled()
    {
        Grammar divergent = Grammar.Parse("S -> S S [5] | 'a' [2] | 'b' [6]");
        Grammar critical = Grammar.Parse("S -> S S [0.5] | 'a' [0.5]");

        Assert.That(divergent.OutsideValues, Throws.InvalidOperationException.With.Message.Contains("infinite"));
        Assert.That(critical.ToBottomUp, Throws.InvalidOperationException.With.Message.Contains("critical"));

        // If S → S S has the probability p, the mean length is (1 − p) / (1 − 2p).
        Grammar scaled = divergent.RenormalizeToLength(3);
        Assert.That(WeightsOf(scaled), Is.EqualTo(new[] { 0.4, 0.15, 0.45 }).Within(1e-6));
    }

    private static double[] WeightsOf(Grammar grammar) => [.. grammar.Rules.Select(rule => rule.Weight)];
}
