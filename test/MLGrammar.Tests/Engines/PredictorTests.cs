namespace MLGrammar.Tests.Engines;

/// <summary>Surprisal by each engine, at lengths and weights that doubles cannot hold.</summary>
public class PredictorTests
{
    private const string LateChoice = """
        S -> A 'x' [0.5] | B 'y' [0.5]
        A -> 'a' A [0.99] | 'a' [0.01]
        B -> 'a' B [0.001] | 'a' [0.999]
        """;

    [Test]
    public void AnAnalysisThatFellFarBehindStillExplainsTheLastWord([Values(20, 60, 110, 300)] int count)
    {
        string[] tokens = [.. Known.Repeat("a", count), "y"];

        IReadOnlyList<Surprisal> entries = new Predictor(Grammar.Parse(LateChoice)).Read(tokens);

        double logSentence = Math.Log(0.5) + ((count - 1) * Math.Log(0.001)) + Math.Log(0.999);
        double logPrefix = Math.Log(0.5 * (Math.Pow(0.99, count - 1) + Math.Pow(0.001, count - 1)));
        Assert.That(entries.Sum(entry => entry.Nats), Is.EqualTo(-logSentence).Within(1e-7));
        Assert.That(entries[count].Nats, Is.EqualTo(logPrefix - logSentence).Within(1e-7));
    }

    [Test]
    public void SoDoesAStateOfAnAutomaton([Values(20, 110, 10_000)] int count)
    {
        Grammar automaton = TwoStates(step: [0.99, 0, 0, 0.001], endWithX: [0.01, 0], endWithY: [0, 0.999]);
        string[] tokens = [.. Known.Repeat("a", count), "y"];
        double[] nats = new double[tokens.Length + 1];

        new Predictor(automaton).Measure(tokens, nats);

        double logSentence = Math.Log(0.5) + (count * Math.Log(0.001)) + Math.Log(0.999);
        Assert.That(nats.Sum(), Is.EqualTo(-logSentence).Within(1e-7).Percent);
        Assert.That(new Parser(automaton).Read(tokens).LogProbability, Is.EqualTo(logSentence).Within(1e-7).Percent);
    }

    [Test]
    public void AnAutomatonPredictsAsItsChartDoes([Values("a a a y", "x", "a x a", "a a", "a z a", "")] string sentence)
    {
        Grammar automaton = TwoStates(step: [0.3, 0.9, 0.2, 0.1], endWithX: [0.4, 0.1], endWithY: [0, 0.5]);

        AssertSamePredictions(automaton, Grammar.Parse(automaton.ToString()), TextInput.Tokenize(sentence));
    }

    [Test]
    public void AnNGramModelPredictsAsItsChartDoes([Values("a a c b b", "b a", "a z", "")] string sentence)
    {
        Corpus corpus = Corpus.FromSentences(Known.Sentences(Known.Nested, 100));
        Grammar model = NGramLearner.Train(corpus, new() { Order = 3 }).Grammar;

        // A rule with three items takes the grammar out of the automaton's shape. It is out of the start's reach.
        Grammar general = Grammar.Parse($"{model}Spare -> 'a' 'a' 'a' [1]");

        AssertSamePredictions(model, general, TextInput.Tokenize(sentence));
    }

    [Test]
    public void LinearModelsReadAnyLength([Values] bool isNGram)
    {
        Grammar grammar = isNGram
            ? NGramLearner.Train(Corpus.FromSentences(["a a x", "a x", "x", "a a a x"])).Grammar
            : TwoStates(step: [0.3, 0.3, 0.2, 0.2], endWithX: [0.4, 0.1], endWithY: [0, 0.5]);
        string[] tokens = [.. Known.Repeat("a", 100_000), "x"];

        IReadOnlyList<Surprisal> entries = new Predictor(grammar).Read(tokens, expected: 1);

        double logProbability = new Parser(grammar).Read(tokens).LogProbability;
        Assert.That(entries.Sum(entry => entry.Nats), Is.EqualTo(-logProbability).Within(1e-7).Percent);
    }

    [Test]
    public void PrefixesWeighWhatTheirSentencesDo([Values] Shape shape) => Seeded.Check(4, random =>
    {
        Grammar grammar = RandomGrammars.Make(shape, false, random).NormalizeRules().RenormalizeToLength(4);
        string[] words = grammar.Sample(1).First(tree => tree.WordCount < 12).Words();
        var parser = new Parser(grammar);

        IReadOnlyList<Surprisal> entries = new Predictor(grammar).Read(words, expected: int.MaxValue);

        // The end's share after a prefix is the prefix's weight as a sentence, over its weight as a prefix.
        for (int length = 1; length <= words.Length; length++)
        {
            double prefix = Math.Exp(-entries.Take(length).Sum(entry => entry.Nats));
            double end = entries[length].Expected.Where(next => next.Word is null).Sum(next => next.Probability);
            Assert.That(prefix * end, Is.EqualTo(parser.Read(words[..length]).Probability).Within(1e-4).Percent);
        }
    });

    [Test]
    public void ThreadsShareAPredictor()
    {
        var predictor = new Predictor(Known.Nested);
        double[] totals = new double[64];

        Parallel.For(0, totals.Length, depth =>
        {
            string[] tokens = [.. Known.Repeat("a", depth), "c", .. Known.Repeat("b", depth)];
            totals[depth] = predictor.Read(tokens).Sum(entry => entry.Nats);
        });

        IEnumerable<double> expected = totals.Select((_, depth) => -(depth * Math.Log(0.4)) - Math.Log(0.6));
        Assert.That(totals, Is.EqualTo(expected).Within(1e-9));
    }

    [Test]
    public void MeasuringAllocatesNothing()
    {
        var predictor = new Predictor(Known.Nested);
        string[] tokens = ["a", "a", "c", "b", "b"];
        double[] nats = new double[tokens.Length + 1];
        predictor.Measure(tokens, nats);

        long before = GC.GetAllocatedBytesForCurrentThread();
        predictor.Measure(tokens, nats);

        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
    }

    private static void AssertSamePredictions(Grammar linear, Grammar general, string[] tokens)
    {
        IReadOnlyList<Surprisal> actual = new Predictor(linear).Read(tokens, expected: 10);
        IReadOnlyList<Surprisal> expected = new Predictor(general).Read(tokens, expected: 10);

        Assert.That(linear.Data.IsLinear && !general.Data.IsLinear);
        Assert.That(actual.SelectMany(Figures), Is.EqualTo(expected.SelectMany(Figures)).Within(1e-9));

        static IEnumerable<double> Figures(Surprisal entry) =>
            entry.Expected.OrderBy(next => next.Word).Select(next => next.Probability).Append(entry.Nats);
    }

    private static Grammar TwoStates(double[] step, double[] endWithX, double[] endWithY)
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S");
        Symbol state = builder.AddSymbol("Q", 2);
        builder.AddRule(start, [state], [0.5, 0.5]);
        builder.AddRule(state, ["a", state], step);
        builder.AddRule(state, ["x"], endWithX);
        builder.AddRule(state, ["y"], endWithY);
        return builder.Build(start);
    }
}
