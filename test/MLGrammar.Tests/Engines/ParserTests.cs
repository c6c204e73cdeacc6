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
        Assert.That((parser.Status, parser.Probability, parser.LogProbability), Is.EqualTo((status, probability, Math.Log(probability))));
        Assert.That(parser.BestTree() is null, Is.EqualTo(probability == 0));
    }

    [Test]
    public void ParsesHaveTheShapeOfTheWrittenRules([Values] Decoding decoding)
    {
        Parser unary = new Parser(Grammar.Parse("S -> X [0.25] | 'b' [0.75]\nX -> 'a' [1]")).Read("a");
        Assert.That((unary.Probability, unary.BestTree(decoding)!.ToString()), Is.EqualTo((0.25, "(S (X a))")));
        Assert.That(new Parser(Known.Nested).Read("a a c b b").BestTree(decoding)!.ToString(), Is.EqualTo("(S a (S a (S c) b) b)"));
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
        const int Size = 5;
        double[][] unary = [.. Enumerable.Range(0, Size).Select(_ => Enumerable.Range(0, Size).Select(_ => random.Next(2) * (random.NextDouble() - 0.3) / 4).ToArray())];
        double[] lexical = [.. unary.Select(_ => Math.Pow(random.NextDouble(), 8))], sums = lexical, best = lexical;
        for (int step = 0; step < 400; step++)
        {
            sums = [.. unary.Select((row, head) => lexical[head] + row.Zip(sums, (weight, value) => weight * value).Sum())];
            best = [.. unary.Select((row, head) => row.Zip(best, (weight, value) => Math.Abs(weight) * value).Append(lexical[head]).Max())];
        }

        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. Enumerable.Range(0, Size).Select(index => builder.AddSymbol($"N{index}"))];
        foreach (Symbol head in symbols)
        {
            builder.AddRule(head, ["a"], lexical[head.Index]);
            Array.ForEach(symbols, child => builder.AddRule(head, [child], unary[head.Index][child.Index]));
        }

        Parser parser = new Parser(builder.Build(symbols[0])).Read("a");
        Assert.That(parser.Probability, Is.EqualTo(sums[0]).Within(1e-12));
        Assert.That(parser.BestLogProbability, Is.EqualTo(Math.Log(best[0])).Within(1e-12));
    });

    [Test]
    public void ANegativeTotalIsReportedAndStillDecoded()
    {
        Parser parser = new Parser(Grammar.Parse("S -> S S [-0.5] | 'a' [1]")).Read("a a");
        Assert.That((parser.Status, parser.Probability, parser.LogProbability), Is.EqualTo((ParseStatus.NegativeWeight, -0.5, double.NegativeInfinity)));
        Assert.That(parser.BestTree()!.ToString(), Is.EqualTo("(S (S a) (S a))"));
    }

    [Test]
    public void UnknownWordsUseTheNarrowestClassAndKeepTheirSpelling()
    {
        var parser = new Parser(Grammar.Parse("S -> '<unk>' [0.1] | '<unk:A>' [0.2] | '<unk:a:ng>' [0.3] | 'caf\u00e9' [0.25] | '(' [0.15]"));
        Assert.That(new[] { "42", "Paris", "running", "cafe\u0301", "-LRB-", "\ud800" }.Select(word => parser.Read(word).Probability), Is.EqualTo(new[] { 0.1, 0.2, 0.3, 0.25, 0.15, 0.1 }));
        Assert.That(parser.Read("Paris").BestTree()!.ToString(), Is.EqualTo("(S Paris)"));
    }

    [Test]
    public void ScoringAllocatesNothingOnceWarm([Values] Shape shape)
    {
        var random = new Random(1);
        var parser = new Parser(RandomGrammars.Make(shape, false, random));
        string[][] sentences = [.. Enumerable.Range(1, 12).Select(length => RandomGrammars.Sentence(random, length))];
        double[] counts = new double[parser.Grammar.Symbols.Count];
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            foreach (string[] sentence in sentences)
                parser.Read(sentence).ExpectedSymbolCounts(counts);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.That(Allocated(), Is.Positive);
        Assert.That(Allocated(), Is.Zero);
    }
}
