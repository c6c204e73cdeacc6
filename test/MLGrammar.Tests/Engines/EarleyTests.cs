using MLGrammar.Engines.Earley;

namespace MLGrammar.Tests.Engines;

public class EarleyTests
{
    [Test]
    public void EveryAnswerIsThatOfEnumeration() => Seeded.Check(150, random =>
    {
        Grammar grammar = FormatGrammars.Random(random);
        string[] words = RandomGrammars.Sentence(random, random.Next(1, 7));
        Range[] brackets = words.Length > 3 && random.Next(3) == 0 ? [1..3] : [];
        List<Derivation> derivations = Enumeration.Of(grammar, words, brackets);
        double total = derivations.Sum(derivation => derivation.Weight);

        Parser parser = new Parser(grammar).Read(words, brackets);

        Assert.That(parser.Probability, Is.EqualTo(total).Within(1e-9).Percent);
        if (total == 0)
            return;

        double best = derivations.Max(derivation => derivation.Weight);
        IEnumerable<Derivation> ties = derivations.Where(derivation => derivation.Weight > best * (1 - 1e-9));
        Assert.That(parser.BestLogProbability, Is.EqualTo(Math.Log(best)).Within(1e-9));
        Assert.That(ties.Select(derivation => derivation.Text), Has.Member(parser.BestTree()!.ToString()));
        Assert.That(parser.ExpectedRuleCounts(), Is.EqualTo(grammar.Rules.Select(ExpectedUses)).Within(1e-9));
        foreach (var node in derivations.SelectMany(derivation => derivation.Nodes).Distinct())
        {
            double marginal = derivations.Sum(other => other.Nodes.Contains(node) ? other.Weight : 0) / total;
            Assert.That(parser.Marginal(node.Symbol, node.Start, node.End), Is.EqualTo(marginal).Within(1e-9));
        }

        double ExpectedUses(Rule rule) =>
            derivations.Sum(derivation => derivation.Weight * derivation.Uses.Count(use => use == rule.Index)) / total;
    });

    [TestCase("S -> 'a' S [0.5] | '(' S ')' [0.25] | 'a' [0.25]")]
    [TestCase("S -> S 'a' [0.5] | '(' S ')' [0.25] | 'a' [0.25]")]
    public void AListTakesLinearRoomWhicheverWayItRecurses(string rules)
    {
        const int Length = 20_000;
        Grammar grammar = Grammar.Parse(rules).WithLexer(new Lexer(["a", "(", ")"], []));
        var recognizer = new EarleyRecognizer(grammar.Data);

        recognizer.Read([.. Enumerable.Repeat(grammar.Data.Words.IndexOf("a"), Length)], []);
        Parser parser = new Parser(grammar).Read(new string('a', Length));

        Assert.That(recognizer.Forest.Edges, Has.Count.LessThanOrEqualTo(2 * Length));
        Assert.That(parser.LogProbability, Is.EqualTo((Length + 1) * Math.Log(0.5)).Within(1e-6));
        Assert.That(parser.BestTree()!.WordCount, Is.EqualTo(Length));
    }

    [TestCase("[1, [2, 3]]", null)]
    [TestCase("[1, [2 3]]", 5)]
    [TestCase("[1, [2, 3]", 8)]
    [TestCase("[1, ]", 3)]
    [TestCase("[1] 2", 3)]
    [TestCase("[1, ?]", 3)]
    [TestCase("[1 1 ?]", 2)]
    [TestCase("", 0)]
    public void TheFirstErrorIsTheFirstTokenThatNothingCanFollow(string text, int? place) =>
        Assert.That(new Parser(FormatGrammars.Lists).Read(text).FindFirstError(), Is.EqualTo(place));

    [Test]
    public void ARuleThatCanNeverEndDoesNotPutOffTheError()
    {
        Grammar grammar = Grammar.Parse("S -> 'a' 'b' | 'a' X\nX -> 'a' X");

        Assert.That(new Parser(grammar).Read("a a a").FindFirstError(), Is.EqualTo(1));
    }
}
