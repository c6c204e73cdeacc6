namespace MLGrammar.Tests.Learning;

/// <summary>Inside-outside EM: its update, its use of held-out data, and what it does with unusable data.</summary>
[Parallelizable(ParallelScope.All)]
public class InsideOutsideTests
{
    private static readonly InsideOutsideOptions Quick = new() { Nonterminals = 4, Restarts = 1, Iterations = 8 };

    [Test]
    public void HeldOutSentencesAreLearnedFromInTheEnd([Values(null, 3)] int? iterations)
    {
        // Each sentence has a word of its own, so without smoothing it parses only if it was learned from.
        const int SentenceCount = 40;
        Corpus corpus = Corpus.FromSentences(Enumerable.Range(0, SentenceCount).Select(index => $"a w{index}"));
        var options = new InsideOutsideOptions
        {
            Nonterminals = 2,
            Smoothing = 0,
            RareWordThreshold = 1,
            HeldOutFraction = 0.3,
            Iterations = iterations,
        };

        TrainingSummary summary = InsideOutsideLearner.Train(corpus, options).Summary;

        Assert.That(summary.Sentences, Is.EqualTo(SentenceCount));
        Assert.That(summary.Warnings, Is.Empty);
        if (iterations is not null)
            Assert.That(summary.Steps, Has.Count.EqualTo(iterations));
    }

    [Test]
    public void ValidationSentencesWithoutAParseAreReported()
    {
        Corpus training = Corpus.FromSentences(["a b"]);
        Corpus validation = Corpus.FromSentences(["a b", "b a"]);
        var options = new InsideOutsideOptions { InitialGrammar = Known.Pair };

        TrainingSummary summary = InsideOutsideLearner.Train(training, options, validation).Summary;

        Assert.That(summary.Warnings, Has.One.Contains("1 of the validation sentences"));
    }

    [Test]
    public void OneStepGivesTheRelativeFrequenciesOfEnumeratedCounts(
        [Values(Shape.Dense, Shape.Preterminals, Shape.Latent, Shape.Mixed)] Shape shape)
    {
        Grammar start = RandomGrammars.Make(shape, false, new Random(3));
        (string Text, double Weight)[] sentences = [("a b", 2), ("b a a", 0.5), ("a a b b", 1)];
        var builder = new CorpusBuilder();
        foreach (var (text, weight) in sentences)
            builder.Add(text.Split(' '), weight);

        var options = new InsideOutsideOptions { InitialGrammar = start, Iterations = 1 };
        Grammar next = InsideOutsideLearner.Train(builder.Build(), options).Grammar;

        double[] counts = EnumeratedCounts(start, sentences);
        var rulesByHead = start.Table.HeadStates.Index().GroupBy(entry => entry.Item, entry => entry.Index);
        foreach (var rules in rulesByHead)
        {
            // A head that no derivation uses keeps its weights.
            double total = rules.Sum(rule => counts[rule]);
            var expected = rules.Select(rule => total > 0 ? counts[rule] / total : start.Weights[rule]);
            Assert.That(rules.Select(rule => next.Weights[rule]), Is.EqualTo(expected).Within(1e-6));
        }
    }

    [Test]
    public void PlainEmNeverLowersTheLikelihoodAndRunsExactlyAsAsked()
    {
        Corpus corpus = Corpus.FromSentences(Known.Sentences(Known.Nested, 200));
        InsideOutsideOptions options = Quick with { Iterations = 150, Smoothing = 0 };

        var steps = InsideOutsideLearner.Train(corpus, options).Summary.Steps;

        var gains = steps.Zip(steps.Skip(1), (before, after) => after.LogLikelihood - before.LogLikelihood);
        Assert.That(steps, Has.Count.EqualTo(options.Iterations));
        Assert.That(gains, Has.All.GreaterThan(-1e-3));
    }

    [Test]
    public void DefaultsRecoverALittleLanguage([Values] bool online)
    {
        Corpus corpus = Corpus.FromSentences(Known.Sentences(Known.Nested, 2000));
        var freshSentences = Known.Sentences(Known.Nested, 500, seed: 2);
        var truth = new Parser(Known.Nested);

        var learned = new Parser(InsideOutsideLearner.Train(corpus, new() { Online = online }).Grammar);

        double divergence = freshSentences.Average(
            text => truth.Read(text).LogProbability - learned.Read(text).LogProbability);
        double unbalanced = learned.Read("a a c b").LogProbability;
        Assert.That(divergence, Is.LessThan(0.02));
        Assert.That(unbalanced, Is.LessThan(-8).And.GreaterThan(double.NegativeInfinity));
    }

    [Test]
    public void BracketsDecideTheStructure([Values("(X (X a b) c)", "(X a (X b c))")] string text)
    {
        Tree tree = Tree.Parse(text);

        Grammar grammar = InsideOutsideLearner.Train(Corpus.FromTrees([tree]), new() { Nonterminals = 5 }).Grammar;

        Tree parse = new Parser(grammar).Read("a b c").BestTree()!;
        Assert.That(ChildWidths(parse), Is.EqualTo(ChildWidths(tree)));

        static IEnumerable<int> ChildWidths(Tree parent) => parent.Children.Select(child => child.WordCount);
    }

    [Test]
    public void TheModelIsTheSameAtAnyThreadCount([Values] bool online)
    {
        var random = new Random(1);
        Corpus corpus = Corpus.FromSentences(Enumerable.Range(0, 1500).Select(_ => RandomSentence()));

        double[] oneThread = Weights(threads: 1);

        Assert.That(Weights(threads: 2), Is.EqualTo(oneThread));
        Assert.That(Weights(threads: 7), Is.EqualTo(oneThread));
        Assert.That(Weights(threads: 1, seed: 2), Is.Not.EqualTo(oneThread));

        string RandomSentence() => string.Join(' ', RandomGrammars.Sentence(random, random.Next(1, 16)));

        double[] Weights(int threads, int seed = 1)
        {
            InsideOutsideOptions options = Quick with { Online = online, Threads = threads, Seed = seed };
            return InsideOutsideLearner.Train(corpus, options).Grammar.Weights;
        }
    }

    [Test]
    public void RareWordsKeepTheirRulesAndOpenTheVocabulary()
    {
        Corpus corpus = NumbersAndNames();

        var (grammar, summary) = InsideOutsideLearner.Train(corpus, new() { Nonterminals = 5 });

        var parser = new Parser(grammar);
        double newNumber = parser.Read("get 777").LogProbability;
        double newName = parser.Read("get Other").LogProbability;
        double logLikelihood = corpus.Examples.Sum(example => parser.Read(WordsOf(example)).LogProbability);
        Assert.That(grammar.Words, Is.SupersetOf(corpus.Words));
        Assert.That(grammar.IsTight);
        Assert.That(newNumber, Is.GreaterThan(newName + 2));
        Assert.That(parser.Read("get ???").Status, Is.EqualTo(ParseStatus.Ok));
        Assert.That(summary.LogLikelihood, Is.EqualTo(logLikelihood).Within(1e-6));

        string[] WordsOf(Example example) => Array.ConvertAll(example.Words.ToArray(), word => corpus.Words[word]);
    }

    [Test]
    public void WithoutRareWordsTheVocabularyIsClosed()
    {
        Grammar grammar = InsideOutsideLearner.Train(NumbersAndNames(), Quick with { RareWordThreshold = 1 }).Grammar;

        Assert.That(new Parser(grammar).Read("get 777").Status, Is.EqualTo(ParseStatus.UnknownWord));
    }

    [Test]
    public void ValidationDataStopsTrainingAtItsBestPass()
    {
        Corpus training = Corpus.FromSentences(["a b", "a a b b"]);
        string[] validationSentences = ["a b", "b a", "b b a", "a a", "a b a b"];
        Corpus validation = Corpus.FromSentences(validationSentences);

        var (grammar, summary) = InsideOutsideLearner.Train(training, new() { Restarts = 1 }, validation);

        var parser = new Parser(grammar);
        double returned = validationSentences.Sum(text => parser.Read(text).LogProbability);
        double best = summary.Steps.Max(step => step.HeldOutLogLikelihood!.Value);
        Assert.That(returned, Is.EqualTo(best).Within(1e-9));
        Assert.That(summary.Steps[^1].HeldOutLogLikelihood, Is.LessThan(best));
    }

    [Test]
    public void SentencesThatCannotBeUsedAreCounted()
    {
        Corpus corpus = Corpus.FromSentences(["a b", "b a", "a z", "a z", "a b a b"]);
        var options = new InsideOutsideOptions { InitialGrammar = Known.Pair, MaximumLength = 3 };

        TrainingSummary summary = InsideOutsideLearner.Train(corpus, options).Summary;

        Assert.That(summary.Sentences, Is.EqualTo(1));
        Assert.That(
            string.Join(' ', summary.Warnings),
            Does.Match("1 of .*more than 3 tokens.* 2 of .*a word that the grammar lacks.* 1 of .*no parse"));
    }

    [Test]
    public void UnsuitableTrainingDataIsRefused()
    {
        AssertRefused<UnsuitableDataException>(["", " "], new(), "no sentences");
        AssertRefused<UnsuitableDataException>(["b a"], new() { InitialGrammar = Known.Pair }, "parses none");
    }

    [Test]
    public void AnEmptyValidationCorpusIsRefusedAsValidationData()
    {
        Corpus training = Corpus.FromSentences(["a b"]);
        Corpus empty = Corpus.FromSentences([]);

        var refusal = Assert.Throws<UnsuitableDataException>(() => InsideOutsideLearner.Train(training, Quick, empty))!;

        Assert.That(refusal.Role, Is.EqualTo(DataRole.Validation));
    }

    [Test]
    public void UnsoundOptionsAreRefused()
    {
        Grammar signed = Grammar.Parse("S -> 'a' [-1]");

        AssertRefused<ArgumentException>(["a"], new() { Nonterminals = 100_000 }, "Nonterminals must be");
        AssertRefused<ArgumentException>(["a"], new() { InitialGrammar = signed }, "negative");
    }

    /// <summary>The expected uses of each rule, from a list of every derivation rather than from a chart.</summary>
    private static double[] EnumeratedCounts(Grammar grammar, (string Text, double Weight)[] sentences)
    {
        double[] counts = new double[grammar.Weights.Length];
        foreach (var (text, weight) in sentences)
        {
            List<Derivation> derivations = Enumeration.Of(grammar, text.Split(' '));
            double total = derivations.Sum(derivation => derivation.Weight);
            foreach (Derivation derivation in derivations)
            {
                foreach (int rule in derivation.Uses)
                    counts[rule] += weight * derivation.Weight / total;
            }
        }

        return counts;
    }

    /// <summary>Sentences in which a number follows "get" or a name follows "greet", each of them seen once.</summary>
    private static Corpus NumbersAndNames()
    {
        var sentences = new List<string>();
        for (int index = 0; index < 30; index++)
        {
            char letter = (char)('a' + index);
            sentences.Add($"get {2 * index}");
            sentences.Add($"greet Name{letter}x");
        }

        return Corpus.FromSentences(sentences);
    }

    /// <summary>Asserts that training throws exactly <typeparamref name="TException"/>, not a subclass.</summary>
    private static void AssertRefused<TException>(string[] sentences, InsideOutsideOptions options, string message)
        where TException : ArgumentException
    {
        Corpus corpus = Corpus.FromSentences(sentences);

        Assert.That(
            () => InsideOutsideLearner.Train(corpus, options),
            Throws.TypeOf<TException>().With.Message.Contains(message));
    }
}
