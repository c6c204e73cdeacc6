using MLGrammar.Execution;
using MLGrammar.Learners.Neural;
using MLGrammar.Training.Networks;

namespace MLGrammar.Tests.Learning;

public class NeuralTests
{
    /// <summary>Its words have an ending in common, so the network has a vector for that too.</summary>
    private static readonly Corpus Tiny = Corpus.FromSentences(
        ["ands", "buts ands", "ands ors buts", "ors ors ands buts ands", "buts ands ors ands buts buts ors"]);

    [Test]
    public void TheGradientMatchesFiniteDifferences([Values(3, 17)] int nonterminals)
    {
        const double StepLength = 2e-3;
        var random = new Random(nonterminals);
        Network network = TinyNetwork(new(nonterminals, Preterminals: 5, Dropout: 0.2), random);
        var chart = new FactoredChart(network);

        // The start is near a saddle, where some gradients are smaller than rounding.
        Scramble(network, random);
        BatchItem[] items = [.. Tiny.Examples.Select(example => WithRandomWeights(example.Words.ToArray(), random))];

        LogLikelihood();
        chart.Outside();
        chart.Differentiate();
        chart.AddCounts();
        network.Graph.Backward();

        foreach (Node parameter in network.Graph.Parameters)
        {
            // Single entries would drown in rounding, so all move at once, each by a random share of its gradient.
            float[] start = parameter.Value.All.ToArray();
            float[] gradient = parameter.Gradient.All.ToArray();
            float[] direction = Array.ConvertAll(gradient, entry => entry * random.NextSingle());
            double step = StepLength / Math.Sqrt(direction.Sum(part => part * part));
            double expectedSlope = direction.Zip(gradient, (part, entry) => part * entry).Sum();

            double measuredSlope = (LogLikelihoodAt(step) - LogLikelihoodAt(-step)) / (2 * step);
            start.CopyTo(parameter.Value.All);

            Assert.That(measuredSlope, Is.EqualTo(expectedSlope).Within(2).Percent);

            double LogLikelihoodAt(double distance)
            {
                float[] moved = [.. start.Zip(direction, (value, part) => (float)(value + (distance * part)))];
                moved.CopyTo(parameter.Value.All);
                return LogLikelihood();
            }
        }

        double LogLikelihood()
        {
            // One fixed step keeps one dropout mask.
            network.Load(trainingStep: 7);
            chart.Inside(items);
            return chart.LogLikelihood;
        }
    }

    [Test]
    public void TheTrainingChartAgreesWithTheSharedOne([Values] bool mirrored)
    {
        var random = new Random(1);
        Network network = TinyNetwork(new(Nonterminals: 4, Preterminals: 6), random);
        network.Load();
        var chart = new FactoredChart(network);
        var parser = new Parser(NetworkGrammar.Build(network, Tiny.Words, mirrored));
        Symbol phrase = parser.Grammar.Symbols.Single(symbol => symbol.Name == "Phrase");

        foreach (int length in new[] { 1, 2, 5, 90 })
        {
            int[] words = [.. Enumerable.Range(0, length).Select(_ => random.Next(Tiny.Words.Count))];
            IEnumerable<int> inReadingOrder = mirrored ? words.Reverse() : words;

            chart.Inside([new BatchItem(words, Weight: 1)]);
            chart.Outside();
            parser.Read([.. inReadingOrder.Select(word => Tiny.Words[word])]);

            Assert.That(chart.LogLikelihood, Is.EqualTo(parser.LogProbability).Within(1e-3).Percent);
            for (int width = 2; width <= length; width++)
            {
                int start = mirrored ? length - width : 0;
                double expected = parser.Marginal(phrase, start, start + width);
                Assert.That(chart.Marginal(sentence: 0, start: 0, end: width), Is.EqualTo(expected).Within(1e-4));
            }
        }
    }

    [Test]
    public void ALittleLanguageIsLearnedAsATightGrammar()
    {
        const string OnlyPhrasesAndTags = @"^\(N\d+ (\(N\d+ |\(T\d+ [ab]\)|[ )])+$";
        Grammar target = Grammar.Parse("S -> 'a' S 'b' [0.4] | 'a' 'b' [0.6]");
        string[] sample = Known.Sentences(target, 500);

        var (grammar, summary) = NeuralLearner.Train(Corpus.FromSentences(sample), new() { Iterations = 60 });

        var parser = new Parser(grammar);
        double logLikelihood = sample.Sum(text => parser.Read(text).LogProbability);
        Assert.That(Languages.Distance(grammar, target, 8), Is.LessThan(0.2));
        Assert.That(summary.LogLikelihood, Is.EqualTo(logLikelihood).Within(0.01).Percent);
        Assert.That(grammar.IsTight);
        Assert.That(parser.Read("a a b b").BestTree()!.ToString(), Does.Match(OnlyPhrasesAndTags));
    }

    [Test]
    public void AGuidesConfidenceIsThePhrasesThatTwoOfItsParsesShare()
    {
        var random = new Random(2);
        Network network = TinyNetwork(new(Nonterminals: 3, Preterminals: 4), random);
        Scramble(network, random);
        network.Load();
        var parser = new Parser(NetworkGrammar.Build(network, Tiny.Words, mirrored: false));
        Symbol phrase = parser.Grammar.Symbols.Single(symbol => symbol.Name == "Phrase");
        var selection = new GuideSelection([[[new BatchItem([0, 1, 2], Weight: 1)]]], new SentenceWords(Tiny));

        // Three words have two trees. Two parses share the whole, and a second phrase if they are the same tree.
        double left = parser.Read([.. Tiny.Words.Take(3)]).Marginal(phrase, 0, 2);
        double sameTree = (left * left) + ((1 - left) * (1 - left));

        double expected = (1 / Math.Sqrt(3)) + (sameTree / Math.Sqrt(2));
        Assert.That(selection.Confidence(network), Is.EqualTo(expected).Within(1e-4));
    }

    [Test]
    public void WordsAndClassesShareTheEndingsThatSeveralHave()
    {
        var endings = new WordEndings(["walking", "SINGING", "<unk:a:ing>", "along", "ing", "of", "<unk>", "cats"]);

        Assert.That(endings.Count, Is.EqualTo(3), "g, ng and ing");
        Assert.That(endings.ByWord.Select(ofWord => ofWord.Length), Is.EqualTo([3, 3, 3, 2, 1, 0, 0, 0]));
        Assert.That(endings.ByWord[1..3], Is.All.EqualTo(endings.ByWord[0]));
    }

    private static Network TinyNetwork(NetworkSettings settings, Random random) =>
        new(settings, new WordEmbeddings(Tiny, random), Team.Alone, random);

    private static void Scramble(Network network, Random random)
    {
        foreach (Node parameter in network.Graph.Parameters)
        {
            for (int row = 0; row < parameter.Value.Rows; row++)
            {
                foreach (ref float entry in parameter.Value[row])
                    entry = 0.5f * (random.NextSingle() - 0.5f);
            }
        }
    }

    private static BatchItem WithRandomWeights(int[] words, Random random)
    {
        int spans = BatchItem.SpanCount(Tiny.Examples.Max(example => example.Length));
        float weight = 1 + random.NextSingle();
        float[] potentials = [.. Enumerable.Range(0, spans).Select(_ => 0.5f + random.NextSingle())];
        return new BatchItem(words, weight, potentials);
    }
}
