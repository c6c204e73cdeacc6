using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Learners.Hankel;
using MLGrammar.Learners.Hankel.Automata;
using MLGrammar.Training;
using MLGrammar.Training.Em;

namespace MLGrammar.Tests.Learning;

public class HankelRefinementTests
{
    private static readonly Grammar Dyck = Grammar.Parse("S -> S S [0.2] | 'a' S 'b' [0.4] | 'a' 'b' [0.4]");

    [Test]
    public void LengthsAloneGiveWhatTheChartGivesForASingleWord([Values(1, 2, 7, 150)] int length)
    {
        var random = new Random(length);
        var weights = new DenseRules(states: 3, words: 1);
        foreach (ref double weight in weights.Values.AsSpan())
            weight = 0.01 * random.NextDouble();
        Parser parser = new Parser(weights.ToGrammar(["a"])).Read(Known.Repeat("a", length));
        var counts = new DenseRules(states: 3, words: 1);

        double logLikelihood = LengthChart.Count(weights, new Dictionary<int, double> { [length] = 1 }, counts);

        Assert.That(logLikelihood, Is.EqualTo(parser.LogProbability).Within(1e-8));
        Assert.That(counts.Values, Is.EqualTo(parser.ExpectedRuleCounts()).Within(1e-6));
    }

    [Test]
    public void SpareStatesAndRulesAreRemoved()
    {
        Grammar target = Grammar.Parse("S -> S S [0.1] | 'a' S 'b' [0.3] | 'a' 'b' [0.6]");
        Corpus sample = Corpus.FromSentences(Known.Sentences(target, 2000));

        TrainingResult result = HankelLearner.Train(sample, new() { LongestString = 8 });

        // In Chomsky normal form the target has four states and seven rules. Its equals may have a few more.
        Assert.That(result.Summary.Hankel!.States, Is.InRange(4, 5));
        Assert.That(result.Grammar.Rules.Count(rule => rule.Weight > 1e-3), Is.InRange(7, 10));
        Assert.That(Languages.Distance(result.Grammar, target, 10), Is.LessThan(0.04));
    }

    [Test]
    public void ASmallSampleIsNotMemorised()
    {
        Corpus sample = Corpus.FromSentences(Known.Sentences(Languages.Dense, 200));

        TrainingResult result = HankelLearner.Train(sample, new() { LongestString = 5 });

        Assert.That(result.Summary.Hankel!.States, Is.AtMost(2));
        Assert.That(Languages.Distance(result.Grammar, Languages.Dense, 8), Is.LessThan(0.25));
    }

    [Test]
    public void WordsKeepTheirMeaningWhenALongSentenceBringsThemFirst()
    {
        Grammar target = Grammar.Parse("S -> 'a' S S [0.2] | 'b' [0.8]");
        string longSentence = string.Join(' ', [.. Known.Repeat("a", 16), .. Known.Repeat("b", 17)]);
        Corpus sample = Corpus.FromSentences([longSentence, "b", .. Known.Sentences(target, 1000)]);

        Grammar learned = HankelLearner.Train(sample, new() { States = 3, LongestString = 7 }).Grammar;

        Assert.That(learned.IsSigned, Is.False);
        Assert.That(Languages.Distance(learned, target, 9), Is.LessThan(0.1));
    }

    [Test]
    public void AGuideFindsTheWeightOfLongNestedStrings()
    {
        const int MaxLength = 20;
        Corpus sample = Corpus.FromSentences(Known.Sentences(Dyck, 200));
        double truth = Dyck.Sample(2).Take(20_000).Average(tree => tree.WordCount <= MaxLength ? 1.0 : 0);

        var score = new HeldOutScore(sample, sample, MaxLength, new Random(1), guide: Dyck);

        Assert.That(score.Mass(Dyck, default), Is.EqualTo(truth).Within(0.02));
    }

    [Test]
    public void TheMassByLengthsAgreesWithEnumeration()
    {
        var random = new Random(1);
        Grammar grammar = new Wcfg(Signed(3, 1).Column(0), Signed(3, 2), [Signed(3, 3), Signed(3, 3), Signed(3, 3)])
            .ToGrammar(["a", "b"]);
        var parser = new Parser(grammar);
        double truth = Languages.Strings(1, 6)
            .GroupBy(words => words.Length, words => parser.Read(words).Probability)
            .Sum(weights => Math.Abs(weights.Sum()));

        Assert.That(Wcfg.MassByLengths(grammar, maxLength: 6), Is.EqualTo(truth).Within(1e-9));

        Matrix<double> Signed(int rows, int columns) =>
            Matrix<double>.Build.Dense(rows, columns, (_, _) => random.NextDouble() - 0.5);
    }

    [Test]
    public void SplittingAnAutomatonsStatesKeepsItsDistribution()
    {
        const double TinyPrior = 1e-12;
        var random = new Random(1);
        Corpus corpus = Corpus.FromSentences(["a b b a", "b", "a a a b a"]);
        var counts = new ProbabilisticAutomaton(words: 2, states: 3);
        random.GetItems([1.0, 2, 5], counts.Final.AsSpan());
        for (int way = 0; way < counts.Ways; way++)
            random.GetItems([1.0, 2, 5], counts.Targets(way));

        ProbabilisticAutomaton split = StateSplits.Count(counts, states: 5);

        Assert.That(split.States, Is.EqualTo(5));
        Assert.That(LogLikelihood(split), Is.EqualTo(LogLikelihood(counts)).Within(1e-9));

        double LogLikelihood(ProbabilisticAutomaton automaton) =>
            new ForwardBackward(automaton.Estimate(TinyPrior), default).LogLikelihood(corpus);
    }

    [Test]
    public void ASpectralAutomatonFitsTheCommonStringsOfASampleWithLongOnes()
    {
        Corpus sample = Corpus.FromTrees(Dyck.Sample(1).Take(4000));

        TrainingResult result = SpectralAutomatonLearner.Train(sample, new() { Refine = false, Seed = 1 });

        Assert.That(Languages.Distance(result.Grammar, Dyck, 12), Is.LessThan(0.1));
    }
}
