namespace MLGrammar.Tests.Engines;

public class ParserTests
{
    [Test]
    public void ARefusedBracketLeavesTheLastSentence()
    {
        Parser parser = new Parser(Known.Pair).Read("a b");

        Assert.That(() => parser.Read(["b"], [0..5]), Throws.InstanceOf<ArgumentException>());
        Assert.That(parser.BestTree()?.ToString(), Is.EqualTo("(S (A a) (B b))"));
    }

    [TestCase("a b", ParseStatus.Ok, 1)]
    [TestCase("b a", ParseStatus.NoParse, 0)]
    [TestCase("a", ParseStatus.NoParse, 0)]
    [TestCase("a z", ParseStatus.UnknownWord, 0)]
    [TestCase(" ", ParseStatus.Empty, 0)]
    [TestCase("a b a b", ParseStatus.TooLong, 0)]
    public void EachFailureHasItsOwnStatus(string sentence, ParseStatus status, double probability)
    {
        Parser parser = new Parser(Known.Pair, maximumLength: 3).Read(sentence);

        Assert.That(parser.Status, Is.EqualTo(status));
        Assert.That(parser.Probability, Is.EqualTo(probability));
        Assert.That(parser.LogProbability, Is.EqualTo(Math.Log(probability)));
        Assert.That(parser.BestTree() is null, Is.EqualTo(probability == 0));
    }

    [Test]
    public void ParsesHaveTheShapeOfTheWrittenRules([Values] Decoding decoding)
    {
        Parser unary = new Parser(Grammar.Parse("S -> X [0.25] | 'b' [0.75]\nX -> 'a' [1]")).Read("a");
        Parser ternary = new Parser(Known.Nested).Read("a a c b b");

        Assert.That(unary.Probability, Is.EqualTo(0.25));
        Assert.That(unary.BestTree(decoding)!.ToString(), Is.EqualTo("(S (X a))"));
        Assert.That(ternary.BestTree(decoding)!.ToString(), Is.EqualTo("(S a (S a (S c) b) b)"));
    }

    [Test]
    public void UnaryCyclesAreSummedInClosedForm()
    {
        // x = 0.2 x + 0.3 y + 0.5 and y = 0.4 x + 0.1 give x = 0.53 / 0.68.
        Grammar grammar = Grammar.Parse("S -> S [0.2] | T [0.3] | 'a' [0.5]\nT -> S [0.4] | 'a' [0.1] | 'b' [0.5]");

        Parser parser = new Parser(grammar).Read("a");

        Assert.That(parser.Probability, Is.EqualTo(0.53 / 0.68).Within(1e-14));
        Assert.That(parser.ExpectedRuleCounts()[0], Is.EqualTo(0.2 / 0.68).Within(1e-14));
        Assert.That(parser.BestTree()!.ToString(), Is.EqualTo("(S a)"));
        Assert.That(parser.Read("b").BestTree()!.ToString(), Is.EqualTo("(S (T b))"));
    }

    [Test]
    public void RandomUnaryCyclesMatchTheirPowerSeries() => Seeded.Check(20, random =>
    {
        // About half of the unary weights are zero, and some of the rest are negative.
        const int SymbolCount = 5;
        double[] Draw(Func<double> next) => [.. Enumerable.Range(0, SymbolCount).Select(_ => next())];
        double UnaryWeight() => random.Next(2) * (random.NextDouble() - 0.3) / 4;
        double[][] unary = [.. Enumerable.Range(0, SymbolCount).Select(_ => Draw(UnaryWeight))];
        double[] lexical = Draw(() => Math.Pow(random.NextDouble(), 8));
        double sum = FixedPoint(unary, lexical, terms => terms.Sum());
        double best = FixedPoint(unary, lexical, terms => terms.Max(Math.Abs));

        Parser parser = new Parser(UnaryGrammar(unary, lexical)).Read("a");

        Assert.That(parser.Probability, Is.EqualTo(sum).Within(1e-12));
        Assert.That(parser.BestLogProbability, Is.EqualTo(Math.Log(best)).Within(1e-12));
    });

    [Test]
    public void ANegativeTotalIsReportedAndStillDecoded()
    {
        Parser parser = new Parser(Grammar.Parse("S -> S S [-0.5] | 'a' [1]")).Read("a a");

        Assert.That(parser.Status, Is.EqualTo(ParseStatus.NegativeWeight));
        Assert.That(parser.Probability, Is.EqualTo(-0.5));
        Assert.That(parser.LogProbability, Is.EqualTo(double.NegativeInfinity));
        Assert.That(parser.BestTree()!.ToString(), Is.EqualTo("(S (S a) (S a))"));
    }

    [Test]
    public void UnknownWordsUseTheNarrowestClassAndKeepTheirSpelling()
    {
        var parser = new Parser(Grammar.Parse(
            "S -> '<unk>' [0.1] | '<unk:A>' [0.2] | '<unk:a:ng>' [0.3] | 'caf\u00e9' [0.25] | '(' [0.15]"));
        (string Word, double Probability)[] cases =
        [
            ("42", 0.1),
            ("Paris", 0.2),
            ("running", 0.3),
            ("cafe\u0301", 0.25),
            ("-LRB-", 0.15),
            ("\ud800", 0.1),
        ];

        foreach (var (word, probability) in cases)
            Assert.That(parser.Read(word).Probability, Is.EqualTo(probability));
        Assert.That(parser.Read("Paris").BestTree()!.ToString(), Is.EqualTo("(S Paris)"));
    }

    [Test]
    public void ScoringAllocatesNothingOnceWarm([Values] Shape shape)
    {
        var random = new Random(1);
        var parser = new Parser(RandomGrammars.Make(shape, false, random));
        string[][] sentences = [.. Enumerable.Range(1, 12).Select(length => RandomGrammars.Sentence(random, length))];
        double[] counts = new double[parser.Grammar.Symbols.Count];

        long cold = BytesAllocatedByScoring();
        long warm = BytesAllocatedByScoring();

        Assert.That(cold, Is.Positive);
        Assert.That(warm, Is.Zero);

        long BytesAllocatedByScoring()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach (string[] sentence in sentences)
                parser.Read(sentence).ExpectedSymbolCounts(counts);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    /// <summary>The first symbol's value, once each has settled at a combination of its rules' terms.</summary>
    private static double FixedPoint(double[][] unary, double[] lexical, Func<IEnumerable<double>, double> combine)
    {
        const int Steps = 400;
        double[] values = lexical;
        for (int step = 0; step < Steps; step++)
        {
            double[] next = new double[values.Length];
            for (int head = 0; head < next.Length; head++)
                next[head] = combine(unary[head].Zip(values, (weight, value) => weight * value).Append(lexical[head]));
            values = next;
        }

        return values[0];
    }

    /// <summary>Each symbol has a rule to the word "a", and a unary rule to every symbol.</summary>
    private static Grammar UnaryGrammar(double[][] unary, double[] lexical)
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. Enumerable.Range(0, lexical.Length).Select(index => builder.AddSymbol($"N{index}"))];
        foreach (Symbol head in symbols)
        {
            builder.AddRule(head, ["a"], lexical[head.Index]);
            foreach (Symbol child in symbols)
                builder.AddRule(head, [child], unary[head.Index][child.Index]);
        }

        return builder.Build(symbols[0]);
    }
}
