using Microsoft.ML;
using MLGrammar.Training.NGrams;

namespace MLGrammar.Tests.Learning;

public class NGramTests
{
    private static readonly Corpus Sample = Corpus.FromSentences(Known.Sentences(Known.Nested, 60));

    [Test]
    public void ABigramModelHasTheWeightsWorkedByHand()
    {
        // Each run gives up half its count. Alone, a, b and the end each count once, so each has 1/3. After the start,
        // a has 1/2 + 1/6 and the end 1/6, which is ruled out.
        Corpus corpus = Corpus.FromSentences(["a b", "a b"]);

        Grammar grammar = NGramLearner.Train(corpus, new() { Order = 2 }, validation: Corpus.FromSentences(["b a"]))
            .Grammar;

        var parser = new Parser(grammar);
        Assert.That(parser.Read("a b").Probability, Is.EqualTo(Math.Pow(2.0 / 3, 3) / (5.0 / 6)).Within(1e-12));
        Assert.That(parser.Read("b").Probability, Is.EqualTo(1.0 / 6 * (2.0 / 3) / (5.0 / 6)).Within(1e-12));
    }

    [Test]
    public void TheGrammarIsTheModelAndSumsToOne([Values(1, 2, 4)] int order)
    {
        var counts = new NGramCounts(Sample);
        counts.GrowTo(order, CancellationToken.None);
        var model = new NGramModel(counts, order);
        var grammar = new Grammar(model.ToGrammar(Sample.Words, []));
        int[] words = [0, 0, 2, 1, 1, 0];

        var parser = new Parser(grammar).Read(Array.ConvertAll(words, word => Sample.Words[word]));

        Assert.That(parser.LogProbability, Is.EqualTo(model.LogProbability(words)).Within(1e-10));
        Assert.That(grammar.NormalizeRules().Weights, Is.EqualTo(grammar.Weights).Within(1e-12));
        Assert.That(grammar.IsTight);
    }

    [Test]
    public void TheLinearEngineAgreesWithTheChart([Values("c", "a c b", "b b a c a")] string sentence)
    {
        Grammar hidden = NGramLearner.Train(Sample, new() { Order = 3 }).Grammar;
        Grammar labelled = WithLabels(hidden);
        int length = sentence.Split(' ').Length;

        Parser linear = new Parser(hidden).Read(sentence);
        Parser chart = new Parser(labelled).Read(sentence);

        Assert.That((hidden.Data.IsLinear, labelled.Data.IsLinear), Is.EqualTo((true, false)));
        Assert.That(linear.LogProbability, Is.EqualTo(chart.LogProbability).Within(1e-9));
        Assert.That(linear.BestLogProbability, Is.EqualTo(chart.BestLogProbability).Within(1e-4));
        Assert.That(linear.ExpectedRuleCounts(), Is.EqualTo(chart.ExpectedRuleCounts()).Within(1e-9));
        Assert.That(Marginals(linear), Is.EqualTo(Marginals(chart)).Within(1e-9));
        Assert.That(linear.BestTree()!.ToString(), Is.EqualTo($"(S {sentence})"));

        double[] Marginals(Parser parser) =>
            [.. parser.Grammar.Symbols.Select(symbol => parser.Marginal(symbol, length / 2, length))];
    }

    [Test]
    public void OneSessionOf100000EventsIsLearnedAndScored()
    {
        // A coin, then "x y", then the same coin again: it takes order 4, and costs ln 2 for every four events.
        var random = new Random(1);
        string text = string.Join(
            ' ', Enumerable.Range(0, 25_000).Select(_ => random.Next(2) == 0 ? "a x y A" : "b x y B"));
        var context = new MLContext(seed: 1);
        IDataView rows = context.Data.LoadFromEnumerable([new Session(text.Split(' '))]);

        GrammarTransformer model = context.Grammar().Trainers.NGram().Fit(rows);

        double[] scores = [.. Microsoft.ML.Data.ColumnCursorExtensions.GetColumn<double>(
            model.Transform(rows), "LogProbability")];
        Assert.That(model.Summary!.Notes, Has.One.Contains("order 4"));
        Assert.That(-scores.Single(), Is.EqualTo(25_000 * Math.Log(2)).Within(1).Percent);
    }

    [Test]
    public void ALengthThatIsGivenStillHolds()
    {
        Grammar grammar = NGramLearner.Train(Sample).Grammar;
        string[] tokens = Known.Repeat("a", 6_000);

        Assert.That(new Parser(grammar).Read(tokens).Status, Is.EqualTo(ParseStatus.Ok));
        Assert.That(new Parser(grammar, 5_999).Read(tokens).Status, Is.EqualTo(ParseStatus.TooLong));
    }

    [Test]
    public void RareWordsOpenTheVocabulary([Values(1, 2)] int threshold)
    {
        Corpus corpus = Corpus.FromSentences(["a b", "a b", "a once"]);

        Grammar grammar = NGramLearner.Train(corpus, new() { RareWordThreshold = threshold }).Grammar;

        ParseStatus expected = threshold == 1 ? ParseStatus.UnknownWord : ParseStatus.Ok;
        Assert.That(new Parser(grammar).Read("a new").Status, Is.EqualTo(expected));
        Assert.That(grammar.IsTight);
    }

    private static Grammar WithLabels(Grammar grammar)
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. grammar.Symbols.Select(symbol => builder.AddSymbol(symbol.Name))];
        for (int rule = 0; rule < grammar.Table.RuleCount; rule++)
        {
            RuleItem[] body = Array.ConvertAll(
                grammar.Table.Body(rule).ToArray(),
                item => item < 0 ? new RuleItem(grammar.Words[~item]) : new RuleItem(symbols[item]));
            builder.AddRule(symbols[grammar.Table.Head(rule).Index], body, grammar.Weights[rule]);
        }

        return builder.Build(symbols[grammar.Start.Index]);
    }

    private sealed record Session(string[] Tokens);
}
