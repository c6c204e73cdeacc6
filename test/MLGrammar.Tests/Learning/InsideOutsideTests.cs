namespace MLGrammar.Tests.Learning;

[Parallelizable(ParallelScope.All)]
public class InsideOutsideTests
{
    private static readonly InsideOutsideOptions Quick = new() { Nonterminals = 4, Restarts = 1, Iterations = 8 };

    [Test]
    public void HeldOutSentencesAreLearnedFromInTheEnd([Values(null, 3)] int? iterations)
    {
        Corpus corpus = Corpus.FromSentences(Enumerable.Range(0, 40).Select(index => $"a w{index}"));
        TrainingSummary summary = InsideOutsideLearner.Train(corpus, new() { Nonterminals = 2, Smoothing = 0, RareWordThreshold = 1, HeldOutFraction = 0.3, Iterations = iterations }).Summary;
        Assert.That((summary.Sentences, summary.Warnings.Count, summary.Steps.Count), Is.EqualTo((40.0, 0, iterations ?? summary.Steps.Count)));
    }

    [Test]
    public void ValidationSentencesWithoutAParseAreReported() => Assert.That(
        InsideOutsideLearner.Train(Corpus.FromSentences(["a b"]), new() { InitialGrammar = Known.Pair }, Corpus.FromSentences(["a b", "b a"])).Summary.Warnings,
        Has.One.Contains("1 of the validation sentences"));

    [Test]
    public void OneStepGivesTheRelativeFrequenciesOfEnumeratedCounts([Values(Shape.Dense, Shape.Preterminals, Shape.Latent, Shape.Mixed)] Shape shape)
    {
        Grammar start = RandomGrammars.Make(shape, false, new Random(3));
        var corpus = new CorpusBuilder();
        double[] counts = new double[start.Weights.Length];
        foreach (var (text, weight) in new[] { ("a b", 2.0), ("b a a", 0.5), ("a a b b", 1) })
        {
            corpus.Add(text.Split(' '), weight);
            List<Derivation> derivations = Enumeration.Of(start, text.Split(' '));
            double total = derivations.Sum(derivation => derivation.Weight);
            derivations.ForEach(derivation => Array.ForEach(derivation.Uses, use => counts[use] += weight * derivation.Weight / total));
        }

        Grammar next = InsideOutsideLearner.Train(corpus.Build(), new() { InitialGrammar = start, Iterations = 1 }).Grammar;
        foreach (var rules in start.Table.HeadStates.Index().GroupBy(entry => entry.Item, entry => entry.Index))
        {
            double total = rules.Sum(index => counts[index]);
            Assert.That(rules.Select(index => next.Weights[index]), Is.EqualTo(rules.Select(index => total > 0 ? counts[index] / total : start.Weights[index])).Within(1e-6));
        }
    }

    [Test]
    public void PlainEmNeverLowersTheLikelihoodAndRunsExactlyAsAsked()
    {
        TrainingSummary summary = InsideOutsideLearner.Train(Corpus.FromSentences(Known.Sentences(Known.Nested, 200)), Quick with { Iterations = 150, Smoothing = 0 }).Summary;
        Assert.That(summary.Steps, Has.Count.EqualTo(150));
        Assert.That(summary.Steps.Zip(summary.Steps.Skip(1), (before, after) => after.LogLikelihood - before.LogLikelihood), Has.All.GreaterThan(-1e-3));
    }

    [Test]
    public void DefaultsRecoverALittleLanguage([Values] bool online)
    {
        Grammar learned = InsideOutsideLearner.Train(Corpus.FromSentences(Known.Sentences(Known.Nested, 2000)), new() { Online = online }).Grammar;
        Parser truth = new(Known.Nested), parser = new(learned);
        Assert.That(Known.Sentences(Known.Nested, 500, seed: 2).Average(text => truth.Read(text).LogProbability - parser.Read(text).LogProbability), Is.LessThan(0.02));
        Assert.That(parser.Read("a a c b").LogProbability, Is.LessThan(-8).And.GreaterThan(double.NegativeInfinity));
    }

    [Test]
    public void BracketsDecideTheStructure([Values("(X (X a b) c)", "(X a (X b c))")] string text)
    {
        Tree tree = Tree.Parse(text);
        Tree parse = new Parser(InsideOutsideLearner.Train(Corpus.FromTrees([tree]), new() { Nonterminals = 5 }).Grammar).Read("a b c").BestTree()!;
        Assert.That(parse.Children.Select(child => child.WordCount), Is.EqualTo(tree.Children.Select(child => child.WordCount)));
    }

    [Test]
    public void TheModelIsTheSameAtAnyThreadCount([Values] bool online)
    {
        var random = new Random(1);
        Corpus corpus = Corpus.FromSentences(Enumerable.Range(0, 1500).Select(_ => string.Join(' ', RandomGrammars.Sentence(random, random.Next(1, 16)))));
        double[] Weights(int threads, int seed = 1) => InsideOutsideLearner.Train(corpus, Quick with { Online = online, Threads = threads, Seed = seed }).Grammar.Weights;
        Assert.That(Weights(2), Is.EqualTo(Weights(1)));
        Assert.That(Weights(7), Is.EqualTo(Weights(1)));
        Assert.That(Weights(1, seed: 2), Is.Not.EqualTo(Weights(1)));
    }

    [Test]
    public void RareWordsKeepTheirRulesAndOpenTheVocabulary()
    {
        Corpus corpus = Corpus.FromSentences(Enumerable.Range(0, 60).Select(index => index % 2 == 0 ? $"get {index}" : $"greet Name{(char)('a' + (index / 2))}x"));
        var (grammar, summary) = InsideOutsideLearner.Train(corpus, new() { Nonterminals = 5 });
        var parser = new Parser(grammar);
        Assert.That(grammar.Words, Is.SupersetOf(corpus.Words));
        Assert.That(grammar.IsTight);
        Assert.That(parser.Read("get 777").LogProbability, Is.GreaterThan(parser.Read("get Other").LogProbability + 2));
        Assert.That(parser.Read("get ???").Status, Is.EqualTo(ParseStatus.Ok));
        Assert.That(summary.LogLikelihood, Is.EqualTo(corpus.Examples.Sum(example => parser.Read([.. example.Words.ToArray().Select(word => corpus.Words[word])]).LogProbability)).Within(1e-6));
        Assert.That(new Parser(InsideOutsideLearner.Train(corpus, Quick with { RareWordThreshold = 1 }).Grammar).Read("get 777").Status, Is.EqualTo(ParseStatus.UnknownWord));
    }

    [Test]
    public void ValidationDataStopsTrainingAtItsBestPass()
    {
        string[] valid = ["a b", "b a", "b b a", "a a", "a b a b"];
        var (grammar, summary) = InsideOutsideLearner.Train(Corpus.FromSentences(["a b", "a a b b"]), new() { Restarts = 1 }, Corpus.FromSentences(valid));
        Assert.That(valid.Sum(text => new Parser(grammar).Read(text).LogProbability), Is.EqualTo(summary.Steps.Max(step => step.HeldOutLogLikelihood)).Within(1e-9));
        Assert.That(summary.Steps[^1].HeldOutLogLikelihood, Is.LessThan(summary.Steps.Max(step => step.HeldOutLogLikelihood!.Value)));
    }

    [Test]
    public void SentencesThatCannotBeUsedAreCounted()
    {
        TrainingSummary summary = InsideOutsideLearner.Train(Corpus.FromSentences(["a b", "b a", "a z", "a z", "a b a b"]), new() { InitialGrammar = Known.Pair, MaximumLength = 3 }).Summary;
        Assert.That(summary.Sentences, Is.EqualTo(1));
        Assert.That(string.Join(' ', summary.Warnings), Does.Match("1 of .*more than 3 tokens.* 2 of .*a word that the grammar lacks.* 1 of .*no parse"));
    }

    [Test]
    public void HopelessRequestsAreRefused()
    {
        static void Refused(string[] sentences, InsideOutsideOptions options, string message) =>
            Assert.That(() => InsideOutsideLearner.Train(Corpus.FromSentences(sentences), options), Throws.ArgumentException.With.Message.Contains(message));
        Refused(["", " "], new(), "no sentences");
        Refused(["b a"], new() { InitialGrammar = Known.Pair }, "parses none");
        Refused(["a"], new() { Nonterminals = 100_000 }, "Nonterminals must be");
        Refused(["a"], new() { InitialGrammar = Grammar.Parse("S -> 'a' [-1]") }, "negative");
    }
}
