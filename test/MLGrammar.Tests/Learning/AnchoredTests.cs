using MathNet.Numerics.Distributions;
using MLGrammar.Learners.Anchored;

namespace MLGrammar.Tests.Learning;

public class AnchoredTests
{
    /// <summary>
    /// Anchored, unambiguous and upward monotonic, with symbols named as the learner will name them. The word x is no
    /// anchor.
    /// </summary>
    private static readonly string[] GrammarsOfThePapersClass =
    [
        """
        N_s -> N_a N_b [0.8] | 's' [0.2]
        N_a -> 'a' [0.5] | 'x' [0.2] | 'e' [0.1] | N_c N_d [0.2]
        N_b -> 'b' [0.7] | 'x' [0.3]
        N_c -> 'c' [1]
        N_d -> 'd' [0.5] | N_a N_f [0.5]
        N_f -> 'f' [1]
        """,
        """
        N_s -> N_a N_b [0.4] | N_b N_c [0.35] | 's' [0.25]
        N_a -> 'a' [1]
        N_b -> 'b' [0.6] | 'x' [0.2] | N_d N_c [0.2]
        N_c -> 'c' [0.7] | 'x' [0.3]
        N_d -> 'd' [1]
        """,
    ];

    /// <summary>P gives no single word, so it has no anchor.</summary>
    private static readonly Grammar WithUnanchoredSymbol = Grammar.Parse(
        """
        S -> P A [0.4] | B P [0.3] | P P [0.2] | A A [0.1]
        P -> A B [0.5] | C C [0.3] | C A [0.2]
        A -> 'a' [0.7] | 'x' [0.3]
        B -> 'b' [0.8] | 'x' [0.2]
        C -> 'c' [1]
        """);

    private static readonly Grammar Synthetic =
        new SyntheticGrammar { Nonterminals = 5, Words = 200, Concentration = 0.05 }.Draw(1);

    private static readonly Corpus Strings = Corpus.FromSentences(Known.Sentences(Synthetic, 20_000));

    [Test]
    public void AlgorithmAFindsTheGrammarAndItsWeightsConverge([Range(0, 1)] int which)
    {
        Grammar target = Grammar.Parse(GrammarsOfThePapersClass[which]);
        Dictionary<string, double> truth = WeightsByRule(target);
        string[] language = [.. Known.Sentences(target, 20_000).Distinct()];
        var options = new AnchoredOptions { Estimator = AnchorEstimator.PlugIn, Stage = AnchoredStage.A };
        var random = new Random(1);

        double smallSampleError = MaxWeightError(sampleSize: 1e4);
        double largeSampleError = MaxWeightError(sampleSize: 1e6);

        Assert.That(largeSampleError, Is.LessThan(Math.Min(0.015, smallSampleError / 2)));

        double MaxWeightError(double sampleSize)
        {
            Corpus sample = DrawCounts(target, language, sampleSize, random);
            Dictionary<string, double> learned = WeightsByRule(AnchoredLearner.Train(sample, options).Grammar);

            Assert.That(learned.Keys, Is.EquivalentTo(truth.Keys));
            return truth.Max(rule => Math.Abs(rule.Value - learned[rule.Key]));
        }
    }

    [Test]
    public void ThePracticalEstimatorRecoversARandomGrammar()
    {
        Tree[] testTrees = [.. Synthetic.Sample(2).Where(tree => tree.WordCount <= 12).Take(500)];

        TrainingResult stageA = AnchoredLearner.Train(Strings, new() { Stage = AnchoredStage.A });
        TrainingResult stageB = AnchoredLearner.Train(Strings, new() { Stage = AnchoredStage.B });
        TrainingResult stageC = AnchoredLearner.Train(Strings, new() { Stage = AnchoredStage.C });

        Grammar[] stages = [stageA.Grammar, stageB.Grammar, stageC.Grammar];
        Assert.That(stages.Select(grammar => grammar.Symbols.Count), Has.All.EqualTo(5));
        Assert.That(stages.Select(grammar => grammar.IsTight), Has.All.True);
        Assert.That(Array.ConvertAll(stages, LogLikelihood), Is.Ordered);
        Assert.That(ExactMatch(stageC.Grammar, testTrees), Is.GreaterThan(ExactMatch(Synthetic, testTrees) - 0.04));
        Assert.That(stageC.Summary.Warnings, Is.Empty);
        Assert.That(stageC.Grammar.Symbols.Skip(1).Select(PurityOfAnchor), Has.All.GreaterThan(0.9));
    }

    [Test]
    public void SplittingFindsASymbolWithoutAnAnchor()
    {
        Corpus corpus = Corpus.FromSentences(Known.Sentences(WithUnanchoredSymbol, 10_000));
        Tree[] testTrees = [.. WithUnanchoredSymbol.Sample(2).Take(500)];

        Grammar anchoredOnly = AnchoredLearner.Train(corpus, new() { Stage = AnchoredStage.B }).Grammar;
        TrainingResult result = AnchoredLearner.Train(corpus);

        Assert.That(anchoredOnly.Symbols, Has.Count.EqualTo(4));
        Assert.That(result.Grammar.Symbols, Has.Count.EqualTo(5));
        Assert.That(
            ExactMatch(result.Grammar, testTrees),
            Is.EqualTo(ExactMatch(WithUnanchoredSymbol, testTrees)).Within(0.02));
        Assert.That(result.Summary.Notes, Has.One.Contains("Splitting"));
        Assert.That(result.Summary.Warnings, Is.Empty);
    }

    [Test]
    public void ASearchThatIsStoppedAfterASplitResumesToTheSameGrammar()
    {
        using var files = new Scratch();
        using var stop = new CancellationTokenSource();
        Corpus corpus = Corpus.FromSentences(Known.Sentences(WithUnanchoredSymbol, 10_000));
        var options = new AnchoredOptions { Checkpoint = new(files["state"]) { Resume = true } };
        var stopper = new Listener(step =>
        {
            if (step.Stage.Contains("with 5 symbols", StringComparison.Ordinal))
                stop.Cancel();
        });

        TrainingResult stopped =
            AnchoredLearner.Train(corpus, options with { Progress = stopper, StopToken = stop.Token });
        TrainingResult resumed = AnchoredLearner.Train(corpus, options with { Threads = 2 });
        TrainingResult unbroken = AnchoredLearner.Train(corpus, new() { Threads = 1 });

        Assert.That(stopped.Summary.Warnings, Has.One.Contains("stopped early"));
        Assert.That(stopped.Grammar.IsTight);
        Assert.That(resumed.Grammar.ToString(), Is.EqualTo(unbroken.Grammar.ToString()));
        Assert.That(resumed.Summary, Is.EqualTo(unbroken.Summary).UsingPropertiesComparer());
    }

    [Test]
    public void CountsFromLengthsAloneAreTheGrammarsOwnIfTheLengthsAre()
    {
        const int MaxLength = 120;
        var rules = RuleCounts.Zero([null, "a", "b"], ["w"]);
        rules[0, 1, 2] = 0.9;
        rules[1, 2, 1] = 0.3;
        rules[2, 1, 1] = 0.1;
        rules.Lexical(0)[0] = 0.1;
        rules.Lexical(1)[0] = 0.7;
        rules.Lexical(2)[0] = 0.9;
        Grammar grammar = rules.ToGrammar();
        var parser = new Parser(grammar, MaxLength);
        IEnumerable<double> probabilities = Enumerable.Range(1, MaxLength)
            .Select(length => parser.Read(string.Join(' ', Enumerable.Repeat("w", length))).Probability);

        RuleCounts counts = rules.CountLengths([0, .. probabilities]);

        Assert.That(counts.Values, Is.EqualTo(grammar.ExpectedRuleCounts()).Within(1e-6));
    }

    [Test]
    public void GivenCountsAreKept()
    {
        TrainingResult result = AnchoredLearner.Train(Strings, new() { Nonterminals = 7, Iterations = 2 });

        Assert.That(result.Grammar.Symbols, Has.Count.EqualTo(7));
        Assert.That(
            result.Summary.Steps.Select(step => step.Stage),
            Is.EqualTo(new[] { "stage A", "stage B", "stage C", "stage C" }));
    }

    [Test]
    public void TheSummaryCountsOnlyTheSentencesThatTheEstimateParses()
    {
        IEnumerable<string> sentences = Known.Sentences(Grammar.Parse(GrammarsOfThePapersClass[1]), 5_000);
        Corpus corpus = Corpus.FromSentences(sentences.Append("stray words"));

        TrainingResult result = AnchoredLearner.Train(corpus, new() { Estimator = AnchorEstimator.PlugIn });

        var parser = new Parser(result.Grammar);
        Assert.That(result.Summary.Sentences, Is.EqualTo(sentences.Count(text => parser.Read(text).Probability > 0)));
    }

    [Test]
    public void TreesAreNeverRead()
    {
        Corpus trees = Corpus.FromTrees(Synthetic.Sample(1).Take(500));
        Corpus sentences = Corpus.FromSentences(Known.Sentences(Synthetic, 500));
        var options = new AnchoredOptions { Iterations = 1 };

        Grammar fromTrees = AnchoredLearner.Train(trees, options).Grammar;
        Grammar fromSentences = AnchoredLearner.Train(sentences, options).Grammar;

        Assert.That(fromTrees.ToString(), Is.EqualTo(fromSentences.ToString()));
    }

    [Test]
    public void ACorpusWithoutAnchorsIsToldOfABetterTrainer([Values] AnchorEstimator estimator)
    {
        Corpus noWordTwice = Corpus.FromSentences(Enumerable.Range(0, 100).Select(index => $"a{index} b{index}"));

        Assert.That(
            () => AnchoredLearner.Train(noWordTwice, new() { Estimator = estimator }),
            Throws.TypeOf<UnsuitableDataException>()
                .With.Message.Contains("no usable anchors")
                .And.Message.Contains("comino"));
    }

    [Test]
    public void APhraseWithoutAnAnchorGetsAWarning()
    {
        Grammar nested = Grammar.Parse("S -> 'a' S 'b' [0.5] | 'a' 'b' [0.5]");
        Corpus corpus = Corpus.FromSentences(Known.Sentences(nested, 2000));

        TrainingResult result = AnchoredLearner.Train(corpus);

        Assert.That(result.Summary.Warnings, Has.One.Contains("has no anchor").And.Contains("comino"));
    }

    [Test]
    public void SyntheticGrammarsHaveThePapersShape()
    {
        const int RulesPerSymbol = (9 * 9) + 1000;
        double truncatedPoissonMean = 5 / (1 - Math.Exp(-5));

        Grammar grammar = new SyntheticGrammar().Draw(3);
        Grammar again = new SyntheticGrammar().Draw(3);

        double[] uses = grammar.ExpectedRuleCounts();
        double meanLength = grammar.Rules.Where(rule => rule.Body.Count == 1).Sum(rule => uses[rule.Index]);
        Assert.That(grammar.Symbols.Count, Is.EqualTo(10));
        Assert.That(grammar.Words.Count, Is.EqualTo(1000));
        Assert.That(grammar.Rules.Count, Is.EqualTo(10 * RulesPerSymbol));
        Assert.That(grammar.IsTight);
        Assert.That(meanLength, Is.EqualTo(truncatedPoissonMean).Within(0.01));
        Assert.That(again.ToString(), Is.EqualTo(grammar.ToString()));
    }

    private static Dictionary<string, double> WeightsByRule(Grammar grammar) =>
        grammar.Rules.ToDictionary(rule => $"{rule.Head} -> {string.Join(' ', rule.Body)}", rule => rule.Weight);

    /// <summary>A sample of about the given size, made by drawing each sentence's count.</summary>
    private static Corpus DrawCounts(Grammar target, string[] language, double size, Random random)
    {
        var parser = new Parser(target);
        var builder = new CorpusBuilder();
        foreach (string sentence in language)
        {
            double expectedCount = size * parser.Read(sentence).Probability;
            builder.Add(sentence.Split(' '), Poisson.Sample(random, expectedCount));
        }

        return builder.Build();
    }

    private static double ExactMatch(Grammar grammar, Tree[] trees)
    {
        var parser = new Parser(grammar);
        var pairs = trees.Select(tree => (tree, parser.Read(tree.Words()).BestTree()));
        return RecoveryMetrics.Measure(pairs).LabelledExactMatch;
    }

    private static double LogLikelihood(Grammar grammar)
    {
        var parser = new Parser(grammar);
        return Known.Sentences(Synthetic, 2000).Sum(sentence => parser.Read(sentence).LogProbability);
    }

    /// <summary>Of the uses of the word that a learned symbol is named for, the share of one true symbol.</summary>
    private static double PurityOfAnchor(Symbol learned)
    {
        double[] uses = Synthetic.ExpectedRuleCounts();
        IEnumerable<Rule> emissions = Synthetic.Rules.Where(rule => $"N_{rule.Body[0].Word}" == learned.Name);
        double[] counts = [.. emissions.Select(rule => uses[rule.Index])];
        return counts.Max() / counts.Sum();
    }
}
