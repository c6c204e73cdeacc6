using MathNet.Numerics.Distributions;

namespace MLGrammar.Tests.Learning;

public class AnchoredTests
{
    /// <summary>Anchored, unambiguous and upward monotonic, with symbols named as the learner will name them. The word x is no anchor.</summary>
    private static readonly string[] PapersClass =
    [
        "N_s -> N_a N_b [0.8] | 's' [0.2]\nN_a -> 'a' [0.5] | 'x' [0.2] | 'e' [0.1] | N_c N_d [0.2]\nN_b -> 'b' [0.7] | 'x' [0.3]\nN_c -> 'c' [1]\nN_d -> 'd' [0.5] | N_a N_f [0.5]\nN_f -> 'f' [1]",
        "N_s -> N_a N_b [0.4] | N_b N_c [0.35] | 's' [0.25]\nN_a -> 'a' [1]\nN_b -> 'b' [0.6] | 'x' [0.2] | N_d N_c [0.2]\nN_c -> 'c' [0.7] | 'x' [0.3]\nN_d -> 'd' [1]",
    ];

    private static readonly Grammar Synthetic = new SyntheticGrammar { Nonterminals = 5, Words = 200, Concentration = 0.05 }.Draw(1);
    private static readonly Corpus Strings = Corpus.FromSentences(Known.Sentences(Synthetic, 20_000));

    [Test]
    public void AlgorithmAFindsTheGrammarAndItsWeightsConverge([Range(0, 1)] int which)
    {
        Grammar target = Grammar.Parse(PapersClass[which]);
        Dictionary<string, double> truth = Weights(target);
        var (parser, random) = (new Parser(target), new Random(1));
        string[] language = [.. Known.Sentences(target, 20_000).Distinct()];
        double Error(double size)
        {
            var corpus = new CorpusBuilder();
            foreach (string sentence in language)
                corpus.Add(sentence.Split(' '), Poisson.Sample(random, size * parser.Read(sentence).Probability));
            Dictionary<string, double> learned = Weights(AnchoredLearner.Train(corpus.Build(), new() { Estimator = AnchorEstimator.PlugIn, Stage = AnchoredStage.A }).Grammar);
            Assert.That(learned.Keys, Is.EquivalentTo(truth.Keys));
            return truth.Max(rule => Math.Abs(rule.Value - learned[rule.Key]));
        }

        double small = Error(1e4), large = Error(1e6);
        Assert.That(large, Is.LessThan(Math.Min(0.015, small / 2)));
    }

    [Test]
    public void ThePracticalEstimatorRecoversARandomGrammar()
    {
        TrainingResult[] stages = [.. Enum.GetValues<AnchoredStage>().Select(stage => AnchoredLearner.Train(Strings, new() { Stage = stage }))];
        Tree[] test = [.. Synthetic.Sample(2).Where(tree => tree.WordCount <= 12).Take(500)];
        double Match(Parser parser) => RecoveryMetrics.Measure(test.Select(tree => (tree, parser.Read(tree.Words()).BestTree()))).LabelledExactMatch;
        Assert.That(stages.Select(stage => (stage.Grammar.Symbols.Count, stage.Grammar.IsTight)), Has.All.EqualTo((5, true)));
        Assert.That(Match(new(stages[2].Grammar)), Is.GreaterThan(Match(new(Synthetic)) - 0.04));
        Assert.That(stages[2].Summary.Warnings, Is.Empty);

        Parser[] parsers = [.. stages.Select(stage => new Parser(stage.Grammar))];
        Assert.That(parsers.Select(parser => Known.Sentences(Synthetic, 2000).Sum(sentence => parser.Read(sentence).LogProbability)).ToList(), Is.Ordered);

        // Each name is that of a word whose uses belong to one true symbol.
        double[] uses = Synthetic.ExpectedRuleCounts();
        foreach (Symbol symbol in stages[2].Grammar.Symbols.Skip(1))
        {
            double[] emissions = [.. Synthetic.Rules.Where(rule => $"N_{rule.Body[0].Word}" == symbol.Name).Select(rule => uses[rule.Index])];
            Assert.That(emissions.Max() / emissions.Sum(), Is.GreaterThan(0.9));
        }
    }

    [Test]
    public void GivenCountsAreKept()
    {
        TrainingResult result = AnchoredLearner.Train(Strings, new() { Nonterminals = 7, Iterations = 2 });
        Assert.That(result.Grammar.Symbols, Has.Count.EqualTo(7));
        Assert.That(result.Summary.Steps.Select(step => step.Stage), Is.EqualTo(new[] { "stage A", "stage B", "stage C", "stage C" }));
    }

    [Test]
    public void TreesAreNeverRead()
    {
        Tree[] trees = [.. Synthetic.Sample(1).Take(500)];
        Assert.That(
            AnchoredLearner.Train(Corpus.FromTrees(trees), new() { Iterations = 1 }).Grammar.ToString(),
            Is.EqualTo(AnchoredLearner.Train(Corpus.FromSentences(Known.Sentences(Synthetic, 500)), new() { Iterations = 1 }).Grammar.ToString()));
    }

    [Test]
    public void ACorpusWithoutAnchorsIsToldOfABetterTrainer([Values] AnchorEstimator estimator)
    {
        Corpus distinct = Corpus.FromSentences(Enumerable.Range(0, 100).Select(index => $"a{index} b{index}"));
        Assert.That(() => AnchoredLearner.Train(distinct, new() { Estimator = estimator }), Throws.ArgumentException.With.Message.Contains("no usable anchors").And.Message.Contains("comino"));
    }

    [Test]
    public void APhraseWithoutAnAnchorGetsAWarning() => Assert.That(
        AnchoredLearner.Train(Corpus.FromSentences(Known.Sentences(Grammar.Parse("S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]"), 2000))).Summary.Warnings,
        Has.One.Contains("has no anchor").And.Contains("comino"));

    [Test]
    public void SyntheticGrammarsHaveThePapersShape()
    {
        Grammar grammar = new SyntheticGrammar().Draw(3);
        double[] uses = grammar.ExpectedRuleCounts();
        Assert.That((grammar.Symbols.Count, grammar.Words.Count, grammar.Rules.Count, grammar.IsTight), Is.EqualTo((10, 1000, 10 * (81 + 1000), true)));
        Assert.That(grammar.Rules.Where(rule => rule.Body.Count == 1).Sum(rule => uses[rule.Index]), Is.EqualTo(5 / (1 - Math.Exp(-5))).Within(0.01));
        Assert.That(new SyntheticGrammar().Draw(3).ToString(), Is.EqualTo(grammar.ToString()));
    }

    private static Dictionary<string, double> Weights(Grammar grammar) => grammar.Rules.ToDictionary(rule => $"{rule.Head} -> {string.Join(' ', rule.Body)}", rule => rule.Weight);
}
