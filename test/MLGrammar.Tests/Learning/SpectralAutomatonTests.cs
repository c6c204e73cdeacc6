using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML;
using MLGrammar.Learners.Hankel.Automata;
using MLGrammar.Model;

namespace MLGrammar.Tests.Learning;

public class SpectralAutomatonTests
{
    [Test]
    public void ExactStatisticsGiveBackTheTarget([Values] AutomatonStatistics statistics) => Seeded.Check(3, random =>
    {
        Func<string[], double> target = RandomQuickStoppingAutomaton(random);
        var builder = new CorpusBuilder();
        foreach (string[] words in Languages.Strings(0, 11))
            builder.Add(words, target(words));
        var options = new SpectralAutomatonOptions { Statistics = statistics, BasisSize = 15, States = 3 };

        TrainingResult result = SpectralAutomatonLearner.Train(builder.Build(), options);

        var parser = new Parser(result.Grammar);
        string[] longerThanAnySeen = Known.Repeat("a", 14);
        foreach (string[] words in Languages.Strings(0, 5).Append(longerThanAnySeen))
        {
            double ratio = parser.Read(words).Probability / target(words);
            Assert.That(ratio, Is.EqualTo(1).Within(1e-8), string.Concat(words));
        }

        Assert.That(result.Summary.Hankel!.SingularValues, Is.Ordered.Descending);
    });

    [Test]
    public void DefaultsBeatTheSampleOnARegularLanguage()
    {
        const int MaxLength = 9;
        Grammar target = Grammar.Parse("""
            S -> 'a' S [0.3] | 'b' T [0.5] | 'b' [0.2]
            T -> 'a' T [0.5] | 'b' S [0.2] | 'a' [0.3]
            """);
        string[] sample = Known.Sentences(target, 1000);
        var parser = new Parser(target);
        double sampleError = Languages.Strings(1, MaxLength)
            .Select(words => string.Join(' ', words))
            .Sum(text => Math.Abs(Frequency(text) - parser.Read(text).Probability));

        Grammar learned = SpectralAutomatonLearner.Train(Corpus.FromSentences(sample)).Grammar;

        Assert.That(Languages.Distance(learned, target, MaxLength), Is.LessThan(sampleError / 2));

        double Frequency(string text) => (double)sample.Count(text.Equals) / sample.Length;
    }

    [Test]
    public void ALongSessionGivesADistributionNearItsSource()
    {
        // Two hidden modes that mostly stay as they are, and mostly show their own letter.
        Matrix<double> moves = Matrix<double>.Build.DenseOfArray(new[,] { { 0.95, 0.05 }, { 0.05, 0.95 } }) * 0.99999;
        var source = new Grammar(Automaton.ToGrammar(
            Vector<double>.Build.Dense(2, 0.5),
            [("a", Shows(0.8, 0.2)), ("b", Shows(0.2, 0.8))],
            Vector<double>.Build.Dense(2, 0.00001)));
        var random = new Random(1);
        var builder = new CorpusBuilder();
        builder.Add(Session(20_000));
        string[] fresh = Session(100_000);

        Grammar learned = SpectralAutomatonLearner.Train(builder.Build(), new() { States = 2 }).Grammar;

        double truth = new Parser(source).Read(fresh).LogProbability;
        Assert.That(learned.IsTight);
        Assert.That(new Parser(learned).Read(fresh).LogProbability, Is.EqualTo(truth).Within(0.2).Percent);

        Matrix<double> Shows(params double[] chances) => moves * Matrix<double>.Build.DenseOfDiagonalArray(chances);

        string[] Session(int length)
        {
            bool mode = false;
            return [.. Enumerable.Range(0, length).Select(_ => Draw())];

            string Draw()
            {
                mode ^= random.NextDouble() < 0.05;
                return mode ^ (random.NextDouble() < 0.2) ? "a" : "b";
            }
        }
    }

    [Test]
    public void ExpectedCountsAreTheLikelihoodsGradient([Values(3, 2_048, 5_000)] int length)
    {
        var random = new Random(1);
        Corpus corpus = Corpus.FromSentences(["a b " + string.Join(' ', random.GetItems(["a", "b"], length - 2))]);
        var counts = new ProbabilisticAutomaton(words: 2, states: 3);
        foreach (ref double count in counts.Matrix(1))
            count = random.NextDouble();
        ProbabilisticAutomaton model = counts.Estimate(priorCount: 1);

        var (expected, before) = new ForwardBackward(model, default).Count(corpus);
        const double Step = 1e-7;
        model.Row(1, 2)[0] *= 1 + Step;
        double after = new ForwardBackward(model, default).LogLikelihood(corpus);

        Assert.That(expected.Row(1, 2)[0], Is.EqualTo((after - before) / Step).Within(0.01).Percent);
    }

    [Test]
    public void RefinementDecidesWhetherWeightsMayBeNegative([Values] bool refine)
    {
        Corpus corpus = Corpus.FromSentences(Known.Sentences(Known.Nested, 200));

        Grammar grammar = SpectralAutomatonLearner.Train(corpus, new() { Refine = refine }).Grammar;

        Assert.That(grammar.IsTight, Is.EqualTo(refine));
        Assert.That(new Parser(grammar).Read("b b c c a").LogProbability > -100, Is.EqualTo(refine));
    }

    [Test]
    public void TheLinearRecursionAgreesWithEnumeration() => Seeded.Check(20, random =>
    {
        Grammar grammar = RandomSignedAutomaton(random);
        string[] words = [.. Enumerable.Range(0, random.Next(1, 6)).Select(_ => random.Next(2) == 0 ? "a" : "b")];
        List<Derivation> derivations = Enumeration.Of(grammar, words);
        double total = derivations.Sum(derivation => derivation.Weight);
        double greatest = derivations.Max(derivation => Math.Abs(derivation.Weight));
        Parser chartParser = new Parser(Grammar.Parse(grammar.ToString())).Read(words);

        // The derivations differ only in their states, so any of them has the tree.
        Derivation any = derivations[0];

        Parser parser = new Parser(grammar).Read(words);

        Assert.That(parser.Probability, Is.EqualTo(total).Within(1e-12));
        Assert.That(parser.Probability, Is.EqualTo(chartParser.Probability).Within(1e-12));
        Assert.That(parser.Status, Is.EqualTo(total > 0 ? ParseStatus.Ok : ParseStatus.NegativeWeight));
        Assert.That(parser.BestLogProbability, Is.EqualTo(Math.Log(greatest)).Within(1e-9));
        foreach (Decoding decoding in Enum.GetValues<Decoding>())
            Assert.That($"(S {parser.BestTree(decoding)})", Is.EqualTo(any.Text));
        Assert.That(parser.ExpectedRuleCounts().Sum(), Is.EqualTo(any.Uses.Length));

        for (int end = 1; end <= words.Length; end++)
        {
            for (int start = 0; start < end; start++)
                AssertSpanAgrees(start, end);
        }

        void AssertSpanAgrees(int start, int end)
        {
            foreach (Symbol symbol in grammar.Symbols)
            {
                int nodes = any.Nodes.Count(node => node == (symbol, start, end));
                Assert.That(parser.Read(words).Marginal(symbol, start, end), Is.EqualTo(nodes));
            }

            bool isRuledOut = Enumeration.Of(grammar, words, start..end).Count == 0;
            Assert.That(parser.Read(words, [start..end]).Status == ParseStatus.NoParse, Is.EqualTo(isRuledOut));
        }
    });

    [Test]
    public void ALongSentenceNeedsNoChartAndDoesNotUnderflow()
    {
        // The chart of this sentence would be over the limit.
        const int Length = 5000;
        const int States = 20;
        Vector<double> initial = Vector<double>.Build.Dense(States, 1.0 / States);
        Matrix<double> stay = 0.01 * Matrix<double>.Build.DenseIdentity(States);
        Vector<double> stop = Vector<double>.Build.Dense(States, 0.99);
        var grammar = new Grammar(Automaton.ToGrammar(initial, [("a", stay)], stop));

        Parser parser = new Parser(grammar, Length).Read(Known.Repeat("a", Length));

        Assert.That(parser.LogProbability, Is.EqualTo((Length * Math.Log(0.01)) + Math.Log(0.99)).Within(1e-7));
        Assert.That(parser.BestTree()!.Constituents().Select(span => span.End), Has.Exactly(Length).EqualTo(Length));
    }

    [Test]
    public void TheEmptyStringIsLearnedSavedAndExported()
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Sentences("", "a b", "a b", "a");

        GrammarTransformer model = ml.Grammar().Trainers.SpectralAutomaton().Fit(data);
        using var stream = new MemoryStream();
        ml.Model.Save(model, data.Schema, stream);
        ITransformer loaded = ml.Model.Load(stream, out _);
        ITransformer exported = ml.Grammar().CreateTransformer(Grammar.Parse(model.Grammar.ToString()));

        foreach (ITransformer transformer in new[] { model, loaded, exported })
        {
            Output[] rows = ml.Outputs(transformer, data);
            Assert.That(rows.Select(row => row.Probability), Is.EqualTo(new[] { 0.25, 0.5, 0.5, 0.25 }).Within(1e-9));
            Assert.That(rows[0].Status, Is.EqualTo("Empty"));
            Assert.That(rows[0].Parse, Is.EqualTo(""));
            Assert.That(rows[0].LogProbability, Is.EqualTo(Math.Log(0.25)));
        }

        Assert.That(ml.Outputs(model, data).Select(row => row.Features.Single()), Is.EqualTo(new[] { 0, 2, 2, 1 }));
    }

    [Test]
    public void TheEmptyStringCanBeIgnored()
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Sentences("", "a b", "a b", "a");
        var options = new SpectralAutomatonTrainer.Options { EmptyString = false };

        GrammarTransformer model = ml.Grammar().Trainers.SpectralAutomaton(options).Fit(data);

        double[] expected = [0, 2 / 3.0, 2 / 3.0, 1 / 3.0];
        Assert.That(ml.Outputs(model, data).Select(row => row.Probability), Is.EqualTo(expected).Within(1e-9));
    }

    [Test]
    public void RareWordsShareTheirWeightWithUnknownOnes()
    {
        Corpus corpus = Corpus.FromSentences(["a x b", "a y b", "a b", "a b"]);

        var parser = new Parser(SpectralAutomatonLearner.Train(corpus).Grammar.WithoutSpellingModel());

        Assert.That(parser.Read("a x b").Probability, Is.EqualTo(0.125).Within(1e-9));
        Assert.That(parser.Read("a new b").Probability, Is.EqualTo(0.25).Within(1e-9));
        Assert.That(parser.Read("a b").Probability, Is.EqualTo(0.5).Within(1e-9));
    }

    /// <summary>
    /// The distribution of an automaton of three states over a and b. A state goes on with a chance of at most 0.08,
    /// so the strings of over 11 words weigh next to nothing.
    /// </summary>
    private static Func<string[], double> RandomQuickStoppingAutomaton(Random random)
    {
        Matrix<double> onA = RandomTransitions();
        Matrix<double> onB = RandomTransitions();
        Vector<double> initial = Vector<double>.Build.Dense([0.6, 0.3, 0.1]);
        Vector<double> final = 1 - (onA + onB).RowSums();
        return words => words.Aggregate(initial, (state, word) => state * (word == "a" ? onA : onB)) * final;

        Matrix<double> RandomTransitions() =>
            Matrix<double>.Build.Dense(3, 3, (_, _) => 0.04 / 3 * Math.Pow(random.NextDouble(), 2));
    }

    /// <summary>An automaton of two states over a and b, with weights of both signs.</summary>
    private static Grammar RandomSignedAutomaton(Random random)
    {
        Vector<double> initial = RandomWeights(columns: 1).Column(0);
        Matrix<double> onA = RandomWeights(columns: 2);
        Matrix<double> onB = RandomWeights(columns: 2);
        Vector<double> final = RandomWeights(columns: 1).Column(0);
        return new Grammar(Automaton.ToGrammar(initial, [("a", onA), ("b", onB)], final));

        Matrix<double> RandomWeights(int columns) =>
            Matrix<double>.Build.Dense(2, columns, (_, _) => random.NextDouble() - 0.4);
    }
}
