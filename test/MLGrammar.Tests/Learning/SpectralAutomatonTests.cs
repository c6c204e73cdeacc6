using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML;
using MLGrammar.Model;

namespace MLGrammar.Tests.Learning;

public class SpectralAutomatonTests
{
    [Test]
    public void ExactStatisticsGiveBackTheTarget([Values] AutomatonStatistics statistics) => Seeded.Check(3, random =>
    {
        // A state goes on with a chance of at most 0.08, so the strings left out weigh under 1e-14 in all.
        Matrix<double>[] moves = [.. "ab".Select(_ => Matrix<double>.Build.Dense(3, 3, (_, _) => 0.04 / 3 * Math.Pow(random.NextDouble(), 2)))];
        Vector<double> initial = Vector<double>.Build.Dense([0.6, 0.3, 0.1]), final = 1 - (moves[0] + moves[1]).RowSums();
        double Target(string[] words) => words.Aggregate(initial, (state, word) => state * moves[word[0] - 'a']) * final;
        var builder = new CorpusBuilder();
        foreach (string[] words in Languages.Strings(0, 11))
            builder.Add(words, Target(words));

        TrainingResult result = SpectralAutomatonLearner.Train(builder.Build(), new() { Statistics = statistics, BasisSize = 15, States = 3 });
        var parser = new Parser(result.Grammar);
        foreach (string[] words in Languages.Strings(0, 5).Append(Known.Repeat("a", 14)))
            Assert.That(parser.Read(words).Probability / Target(words), Is.EqualTo(1).Within(1e-8), string.Concat(words));
        Assert.That(result.Summary.Hankel!.SingularValues, Is.Ordered.Descending);
    });

    [Test]
    public void DefaultsBeatTheSampleOnARegularLanguage()
    {
        Grammar target = Grammar.Parse("S -> 'a' S [0.3] | 'b' T [0.5] | 'b' [0.2]\nT -> 'a' T [0.5] | 'b' S [0.2] | 'a' [0.3]");
        string[] sample = Known.Sentences(target, 1000);
        var parser = new Parser(target);
        double own = Languages.Strings(1, 9).Select(words => string.Join(' ', words)).Sum(text => Math.Abs((sample.Count(text.Equals) / 1000.0) - parser.Read(text).Probability));
        Assert.That(Languages.Distance(SpectralAutomatonLearner.Train(Corpus.FromSentences(sample)).Grammar, target, 9), Is.LessThan(own / 2));
    }

    [Test]
    public void TheLinearRecursionAgreesWithEnumeration() => Seeded.Check(20, random =>
    {
        Matrix<double> Draw(int columns) => Matrix<double>.Build.Dense(2, columns, (_, _) => random.NextDouble() - 0.4);
        Grammar grammar = new(Automaton.ToGrammar(Draw(1).Column(0), [("a", Draw(2)), ("b", Draw(2))], Draw(1).Column(0)));
        string[] words = [.. Enumerable.Range(0, random.Next(1, 6)).Select(_ => random.Next(2) == 0 ? "a" : "b")];
        List<Derivation> all = Enumeration.Of(grammar, words);
        Parser parser = new Parser(grammar).Read(words), chart = new Parser(Grammar.Parse(grammar.ToString())).Read(words);
        double total = all.Sum(derivation => derivation.Weight);

        Assert.That(parser.Probability, Is.EqualTo(total).Within(1e-12).And.EqualTo(chart.Probability).Within(1e-12));
        Assert.That(parser.Status, Is.EqualTo(total > 0 ? ParseStatus.Ok : ParseStatus.NegativeWeight));
        Assert.That(parser.BestLogProbability, Is.EqualTo(Math.Log(all.Max(derivation => Math.Abs(derivation.Weight)))).Within(1e-9));
        Assert.That(Enum.GetValues<Decoding>().Select(decoding => $"(S {parser.BestTree(decoding)})"), Is.All.EqualTo(all[0].Text));
        Assert.That(parser.ExpectedRuleCounts().Sum(), Is.EqualTo(all[0].Uses.Length));
        foreach (var (symbol, start, end) in from symbol in grammar.Symbols from end in Enumerable.Range(1, words.Length) from start in Enumerable.Range(0, end) select (symbol, start, end))
        {
            Assert.That(parser.Read(words).Marginal(symbol, start, end), Is.EqualTo(all[0].Nodes.Count(node => node == (symbol, start, end))));
            Assert.That(parser.Read(words, [start..end]).Status == ParseStatus.NoParse, Is.EqualTo(Enumeration.Of(grammar, words, start..end).Count == 0));
        }
    });

    [Test]
    public void ALongSentenceNeedsNoChartAndDoesNotUnderflow()
    {
        // The chart of this sentence would be over the limit.
        Matrix<double> stay = 0.01 * Matrix<double>.Build.DenseIdentity(20);
        Grammar grammar = new(Automaton.ToGrammar(Vector<double>.Build.Dense(20, 0.05), [("a", stay)], Vector<double>.Build.Dense(20, 0.99)));
        Parser parser = new Parser(grammar, 5000).Read(Known.Repeat("a", 5000));
        Assert.That(parser.LogProbability, Is.EqualTo((5000 * Math.Log(0.01)) + Math.Log(0.99)).Within(1e-7));
        Assert.That(parser.BestTree()!.Constituents().Select(span => span.End), Has.Exactly(5000).EqualTo(5000));
    }

    [Test]
    public void TheEmptyStringIsLearnedSavedAndExported()
    {
        var ml = new MLContext(seed: 1);
        IDataView data = ml.Sentences("", "a b", "a b", "a");
        GrammarTransformer model = ml.Grammar().Trainers.SpectralAutomaton().Fit(data);
        using var stream = new MemoryStream();
        ml.Model.Save(model, data.Schema, stream);
        foreach (ITransformer same in new[] { model, ml.Model.Load(stream, out _), ml.Grammar().CreateTransformer(Grammar.Parse(model.Grammar.ToString())) })
        {
            Output[] rows = ml.Outputs(same, data);
            Assert.That(rows.Select(row => row.Probability), Is.EqualTo(new[] { 0.25, 0.5, 0.5, 0.25 }).Within(1e-9));
            Assert.That((rows[0].Status, rows[0].Parse, rows[0].LogProbability), Is.EqualTo(("Empty", "", Math.Log(0.25))));
        }

        Assert.That(ml.Outputs(model, data).Select(row => row.Features.Single()), Is.EqualTo(new[] { 0, 2, 2, 1 }));
        GrammarTransformer without = ml.Grammar().Trainers.SpectralAutomaton(new SpectralAutomatonTrainer.Options { EmptyString = false }).Fit(data);
        Assert.That(ml.Outputs(without, data).Select(row => row.Probability), Is.EqualTo(new[] { 0, 2 / 3.0, 2 / 3.0, 1 / 3.0 }).Within(1e-9));
    }

    [Test]
    public void RareWordsShareTheirWeightWithUnknownOnes()
    {
        var parser = new Parser(SpectralAutomatonLearner.Train(Corpus.FromSentences(["a x b", "a y b", "a b", "a b"])).Grammar);
        Assert.That(new[] { "a x b", "a new b", "a b" }.Select(text => parser.Read(text).Probability), Is.EqualTo(new[] { 0.125, 0.25, 0.5 }).Within(1e-9));
    }
}
