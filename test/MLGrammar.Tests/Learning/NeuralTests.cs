using MLGrammar.Execution;
using MLGrammar.Learners.Neural;
using MLGrammar.Numerics;

namespace MLGrammar.Tests.Learning;

public class NeuralTests
{
    private static readonly Corpus Tiny = Corpus.FromSentences(["a", "b a", "a c b", "c c a b a", "b a c a b b c"]);

    [Test]
    public void TheGradientMatchesFiniteDifferences([Values(3, 17)] int nonterminals)
    {
        var random = new Random(nonterminals);
        var network = new Network(new(nonterminals, 5, Dropout: 0.2), new(Tiny, random), Team.Alone, random);
        var chart = new FactoredChart(network);

        // The start is near a saddle, where some gradients are smaller than rounding.
        foreach (FloatMatrix values in network.Graph.Parameters.Select(parameter => parameter.Value))
        {
            for (int entry = 0; entry < values.Rows * values.Columns; entry++)
                values[entry / values.Columns][entry % values.Columns] = 0.5f * (random.NextSingle() - 0.5f);
        }

        Item[] items = [.. Tiny.Examples.Select(example => new Item(example.Words.ToArray(), 1 + random.NextSingle(), [.. Enumerable.Range(0, 28).Select(_ => 0.5f + random.NextSingle())]))];
        double LogLikelihood()
        {
            network.Load(trainingStep: 7);
            chart.Inside(items);
            return chart.LogLikelihood;
        }

        LogLikelihood();
        chart.Outside();
        chart.Differentiate();
        chart.AddCounts();
        network.Graph.Backward();
        foreach (Node parameter in network.Graph.Parameters)
        {
            // Single entries would drown in the rounding of floats, so all move at once, each by a random share of its gradient.
            float[] start = parameter.Value.All.ToArray(), gradient = parameter.Gradient.All.ToArray(), direction = Array.ConvertAll(gradient, slope => slope * random.NextSingle());
            double step = 3e-3 / Math.Sqrt(direction.Sum(part => part * part)), slope = direction.Zip(gradient, (part, slope) => part * slope).Sum();
            double At(double distance)
            {
                start.Zip(direction, (value, part) => (float)(value + (distance * part))).ToArray().CopyTo(parameter.Value.All);
                return LogLikelihood();
            }

            Assert.That((At(step) - At(-step)) / (2 * step), Is.EqualTo(slope).Within(2).Percent);
            At(0);
        }
    }

    [Test]
    public void TheTrainingChartAgreesWithTheSharedOne([Values] bool mirrored)
    {
        var random = new Random(1);
        var network = new Network(new(4, 6), new(Tiny, random), Team.Alone, random);
        network.Load();
        var (chart, parser) = (new FactoredChart(network), new Parser(network.ToGrammar(Tiny.Words, mirrored)));
        Symbol phrase = parser.Grammar.Symbols.Single(symbol => symbol.Name == "Phrase");
        foreach (int length in new[] { 1, 2, 5, 90 })
        {
            int[] words = [.. Enumerable.Range(0, length).Select(_ => random.Next(3))];
            chart.Inside([new(words, 1)]);
            chart.Outside();
            parser.Read([.. (mirrored ? words.Reverse() : words).Select(word => Tiny.Words[word])]);
            Assert.That(chart.LogLikelihood, Is.EqualTo(parser.LogProbability).Within(1e-3).Percent);
            for (int end = 2; end <= length; end++)
                Assert.That(chart.Marginal(0, 0, end), Is.EqualTo(mirrored ? parser.Marginal(phrase, length - end, length) : parser.Marginal(phrase, 0, end)).Within(1e-4));
        }
    }

    [Test]
    public void ALittleLanguageIsLearnedAsATightGrammar()
    {
        Grammar target = Grammar.Parse("S -> 'a' S 'b' [0.4] | 'a' 'b' [0.6]");
        string[] sample = Known.Sentences(target, 500);
        var (grammar, summary) = NeuralLearner.Train(Corpus.FromSentences(sample), new() { Iterations = 60 });
        var parser = new Parser(grammar);
        Assert.That(Languages.Distance(grammar, target, 8), Is.LessThan(0.2));
        Assert.That(summary.LogLikelihood, Is.EqualTo(sample.Sum(text => parser.Read(text).LogProbability)).Within(0.01).Percent);
        Assert.That(grammar.IsTight);
        Assert.That(parser.Read("a a b b").BestTree()!.ToString(), Does.Match(@"^\(N\d+ (\(N\d+ |\(T\d+ [ab]\)|[ )])+$"));
    }

    [Test]
    public void TheDirectionComesFromTheDataAndIgnoresPunctuation()
    {
        string[] sentences = [.. Enumerable.Range(0, 40).Select(index => $"the n{index % 5} of the n{index % 8} .")];
        Corpus forwards = Corpus.FromSentences(sentences), backwards = Corpus.FromSentences(sentences.Select(text => string.Join(' ', text.Split(' ').Reverse())));
        Assert.That(new Edges(forwards).Lean, Is.Positive.And.EqualTo(-new Edges(backwards).Lean).Within(1e-9));
        foreach (var (corpus, side) in new[] { (forwards, "right"), (backwards, "left") })
        {
            Dictionary<string, float> closing = corpus.Words.Zip(new Edges(corpus).Closing).ToDictionary();
            Assert.That(closing["the"], Is.LessThan(closing["n1"] / 2));
            Assert.That(NeuralLearner.Train(corpus, new() { Guides = 1, Iterations = 1 }).Summary.Notes, Has.One.Contains($"to the {side}"));
        }
    }
}
