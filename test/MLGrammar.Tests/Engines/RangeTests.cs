using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Training.Em;

namespace MLGrammar.Tests.Engines;

/// <summary>Sentences whose values leave the range of a float or a double.</summary>
public class RangeTests
{
    /// <summary>Over a run of a's, X far outweighs S in every cell, yet only S leads to a parse.</summary>
    private const string Shadowed = """
        S -> A S [0.000001] | 'a' [0.5] | X 'b' [0.499999]
        A -> 'a' [1]
        X -> X X [0.5] | 'a' [0.5]
        """;

    [TestCase(60)]
    [TestCase(500)]
    public void ATinyProbabilityKeepsItsLogarithmAndItsTree(int length)
    {
        Grammar grammar = Grammar.Parse("S -> A S [0.000001] | 'a' [0.999999]\nA -> 'a' [1]");
        double expected = ((length - 1) * Math.Log(1e-6)) + Math.Log(0.999999);

        Parser parser = new Parser(grammar).Read(Known.Repeat("a", length));

        Assert.That(parser.LogProbability, Is.EqualTo(expected).Within(1e-9));
        Assert.That(parser.Status, Is.EqualTo(ParseStatus.Ok));
        Assert.That(parser.BestTree()!.WordCount, Is.EqualTo(length));
        Assert.That(parser.BestTree(Decoding.MaxMarginal), Is.EqualTo(parser.BestTree()));
    }

    [Test]
    public void AStateFarBelowOthersInItsCellIsNotLost([Values(3, 10, 30, 120)] int length)
    {
        double expected = ((length - 1) * Math.Log(1e-6)) + Math.Log(0.5);
        double[] expectedCounts = [length - 1, 1, 0, length - 1, 0, 0];

        Parser parser = new Parser(Grammar.Parse(Shadowed)).Read(Known.Repeat("a", length));

        Assert.That(parser.LogProbability, Is.EqualTo(expected).Within(1e-9));
        Assert.That(parser.ExpectedRuleCounts(), Is.EqualTo(expectedCounts).Within(1e-9));
    }

    [Test]
    public void ALostParseIsNotMaskedByALesserOneThatSurvives()
    {
        // Over the a's, L is far below X and is dropped. The right-branching parse survives, but is the less likely.
        Grammar grammar = Grammar.Parse("""
            S -> L 'b' [1] | X 'c' [1] | R [1]
            L -> L 'a' [1e-20] | 'a' [1]
            R -> 'a' R [1e-21] | 'b' [1]
            X -> X 'a' [1] | 'a' [1]
            """);

        Parser parser = new Parser(grammar).Read([.. Known.Repeat("a", 8), "b"]);

        Assert.That(parser.LogProbability, Is.EqualTo(7 * Math.Log(1e-20)).Within(1e-9));
    }

    [Test]
    public void TrainingCountsTheSentencesThatSinglePrecisionLoses()
    {
        Grammar grammar = Grammar.Parse(Shadowed);
        ChartPlan plan = ChartPlan.Of(grammar.Table);
        int[] lengths = [2, 3, 4, 12, 70];
        IEnumerable<string> runs = lengths.Select(length => string.Join(' ', Known.Repeat("a", length)));
        var batches = new Batches(Corpus.FromSentences([.. runs, "a a a b"]), plan);
        double[] counts = new double[grammar.Weights.Length];

        Likelihood likelihood = new ExpectationStep(plan, Team.Alone).Count(grammar.Weights, batches.Blocks, counts);

        Assert.That(likelihood.Unparsed, Is.Zero);
        Assert.That(counts, Is.EqualTo(new double[] { 86, 5, 1, 86, 2, 3 }).Within(1e-4));
    }

    [TestCase(1e300)]
    [TestCase(1e-300)]
    public void ExtremeWeightsInAnyKindOfRuleAreExact(double weight)
    {
        // The one parse of three words uses each of the three symbols three times.
        const int RuleUses = 9;
        Grammar grammar = Grammar.Parse(FormattableString.Invariant(
            $"S -> A S [{weight}] | A [{weight}]\nA -> B [{weight}]\nB -> 'a' [{weight}]"));

        Parser parser = new Parser(grammar).Read("a a a");

        Assert.That(parser.LogProbability, Is.EqualTo(RuleUses * Math.Log(weight)).Within(1e-9));
    }

    [Test]
    public void AmbiguityIsSummedAtOnce()
    {
        Parser parser = new Parser(Known.Ambiguous).Read(Known.Repeat("a", 20));

        Assert.That(parser.LogProbability, Is.EqualTo(-6.333338).Within(1e-6));
        Assert.That(parser.BestLogProbability, Is.EqualTo(-27.626036).Within(1e-6));
    }

    [Test]
    public void ALongSentenceMatchesTheCatalanNumber()
    {
        const int Length = 1000;
        double logTreeCount = Enumerable.Range(2, Length - 2).Sum(k => Math.Log((Length - 1.0 + k) / k));
        double logTreeWeight = ((Length - 1) * Math.Log(0.4)) + (Length * Math.Log(0.6));

        Parser parser = new Parser(Known.Ambiguous, Length).Read(Known.Repeat("a", Length));

        Assert.That(parser.LogProbability, Is.EqualTo(logTreeCount + logTreeWeight).Within(1e-8));
    }
}
