namespace MLGrammar.Tests.Grammars;

public class ExpectationTests
{
    [Test]
    public void ExpectationsHaveTheirClosedForms()
    {
        // I(A) = 4, I(B) = 1 + I(B) / 2 = 2, I(S) = 3 I(A) I(B) = 24; O(A) = 3 I(B), and O(B) = 3 I(A) + O(B) / 2.
        Grammar grammar = Grammar.Parse("S -> A B [3]\nA -> 'a' [4]\nB -> 'b' [1] | 'c' B [0.5]\nUnused -> Unused Unused [9] | 'u' [9]");
        Assert.That(grammar.OutsideValues(), Is.EqualTo(new[] { 1, 6, 24, 0 }).Within(1e-10));
        Assert.That(grammar.ExpectedRuleCounts(), Is.EqualTo(new[] { 1, 1, 1, 1, 0, 0 }).Within(1e-10));
        Assert.That(grammar.ToBottomUp().Rules.Select(rule => rule.Weight), Is.EqualTo(new[] { 0.5, 1, 1, 0.5, 0, 0 }).Within(1e-10));
    }

    [Test]
    public void BottomUpFormRoundTrips() => Seeded.Check(8, random =>
    {
        Grammar pcfg = new SyntheticGrammar { Nonterminals = random.Next(2, 7), Words = 4, Concentration = 0.5, WordSpread = 1 }.Draw(random.Next()), bottomUp = pcfg.ToBottomUp();
        Assert.That(bottomUp.OutsideValues(), Has.All.EqualTo(1).Within(1e-8));
        Assert.That(bottomUp.PartitionFunction(bottomUp.Start), Is.EqualTo(1).Within(1e-8));
        Assert.That(bottomUp.Renormalize().Rules.Select(rule => rule.Weight), Is.EqualTo(pcfg.Rules.Select(rule => rule.Weight)).Within(1e-8));
        Assert.That(new Parser(bottomUp).Read("w0 w3 w1").Probability, Is.EqualTo(new Parser(pcfg).Read("w0 w3 w1").Probability).Within(1e-6).Percent);
    });

    [Test]
    public void ARecursiveStartKeepsItsDistribution()
    {
        Assert.That(Known.Ambiguous.ExpectedRuleCounts(), Is.EqualTo(new[] { 2, 3 }).Within(1e-9));
        Assert.That(new Parser(Known.Ambiguous.ToBottomUp()).Read("a a").Probability, Is.EqualTo(0.144).Within(1e-12));
    }

    [Test]
    public void ADivergentGrammarIsRefusedOrScaled()
    {
        Grammar divergent = Grammar.Parse("S -> S S [5] | 'a' [2] | 'b' [6]");
        Assert.That(divergent.OutsideValues, Throws.InvalidOperationException.With.Message.Contains("infinite"));
        Assert.That(Grammar.Parse("S -> S S [0.5] | 'a' [0.5]").ToBottomUp, Throws.InvalidOperationException.With.Message.Contains("critical"));

        // The mean length is (1 − p) / (1 − 2p).
        Assert.That(divergent.RenormalizeToLength(3).Rules.Select(rule => rule.Weight), Is.EqualTo(new[] { 0.4, 0.15, 0.45 }).Within(1e-6));
    }
}
