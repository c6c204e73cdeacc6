using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Tests.Pipelines;

public class TransformerTests
{
    // The ambiguous grammar gives "a a" the probability 0.4 · 0.6² = 0.144, over two words or three events.
    private const double PerplexityPerWordOfAA = 2.635231;
    private const double PerplexityOfAA = 1.907857;

    private readonly MLContext _ml = new(seed: 1);

    private GrammarCatalog Catalog => _ml.Grammar();

    [Test]
    public void KeysOfNumbersAreSpelledAsTheirValues()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new { Tokens = new[] { 404, 200 } }]);
        ITransformer toKeys = _ml.Transforms.Conversion.MapValueToKey("Tokens").Fit(data);
        GrammarTransformer model = Catalog.CreateTransformer(Grammar.Parse("S -> '404' '200'"));

        Output row = _ml.Outputs(toKeys.Append(model), data).Single();

        Assert.That(row.Parse, Is.EqualTo("(S 404 200)"));
    }

    [Test]
    public void OneBadRowNeverStopsTheOthers()
    {
        GrammarTransformer model = Catalog.CreateTransformer(Known.Pair).With(maximumLength: 3);
        IDataView data = _ml.Sentences("a b", "", "b a", "a f(x)", "a b a b", "a b");

        var actual = _ml.Outputs(model, data)
            .Select(row => (row.Probability, row.Score, row.Status, row.Parse, row.Features.Sum()));

        (double Probability, float Score, string Status, string Parse, float FeatureSum)[] expected =
        [
            (1, 0, "Ok", "(S (A a) (B b))", 3),
            (0, -100, "Empty", "", 0),
            (0, -100, "NoParse", "(NOPARSE b a)", 0),
            (0, -100, "UnknownWord", "(NOPARSE a f-LRB-x-RRB-)", 0),
            (0, -100, "TooLong", "(NOPARSE a b a b)", 0),
            (1, 0, "Ok", "(S (A a) (B b))", 3),
        ];
        Assert.That(actual, Is.EqualTo(expected));
    }

    [Test]
    public void FeaturesAreExpectedUsesUnderNamedSlots()
    {
        Grammar grammar = Grammar.Parse("S -> X X [0.3] | 'a' 'a' [0.1]\nX -> 'a' [1]");
        GrammarTransformer model = Catalog.CreateTransformer(grammar);

        VBuffer<ReadOnlyMemory<char>> names = default;
        model.GetOutputSchema(_ml.Sentences().Schema)["Features"].GetSlotNames(ref names);
        Output row = _ml.Outputs(model, _ml.Sentences("a a")).Single();

        // The parse that uses X twice has three quarters of the weight.
        Assert.That(names.DenseValues().Select(name => name.ToString()), Is.EqualTo(new[] { "S", "X" }));
        Assert.That(row.Features, Is.EqualTo(new[] { 1, 1.5 }).Within(1e-6));
        Assert.That(row.Score, Is.EqualTo(Math.Log(0.4) / 2).Within(1e-6));
    }

    [Test]
    public void TextKeysAndWholeSentencesReadAlike()
    {
        IDataView data = _ml.Sentences("a c b", "c", "", " a  a\tc b b");
        GrammarTransformer model = Catalog.CreateTransformer(Known.Nested);
        IDataView keys = _ml.Transforms.Conversion.MapValueToKey("Tokens").Fit(data).Transform(data);
        ITransformer toCharacters = _ml.Transforms.Text
            .TokenizeIntoCharactersAsKeys("Tokens", "Text", useMarkerCharacters: false)
            .Fit(data);

        string[] fromTokens = _ml.Printed(model, data);
        string[] fromText = _ml.Printed(model.With(new GrammarColumns { Tokens = "Text" }), data);
        string[] fromKeys = _ml.Printed(model, keys);
        string[] fromCharacters = _ml.Printed(toCharacters.Append(model), _ml.Sentences("acb"));

        Assert.That(fromText, Is.EqualTo(fromTokens));
        Assert.That(fromKeys, Is.EqualTo(fromTokens));
        Assert.That(fromCharacters, Is.EqualTo(fromTokens[..1]));
    }

    [Test]
    public void EnginesOnManyThreadsAgreeWithTheDataView()
    {
        // The threads are the first to use this copy of the grammar.
        GrammarTransformer model = Catalog.CreateTransformer(Grammar.Parse(Known.Ambiguous.ToString()));
        string[] sentences = Known.Sentences(Known.Ambiguous, 300);
        string[][] results = new string[6][];

        Parallel.For(0, results.Length, thread =>
        {
            using var engine = _ml.Model.CreatePredictionEngine<Input, Output>(model);
            results[thread] = [.. sentences.Select(text => engine.Predict(new Input(text)).ToString())];
        });

        Assert.That(results, Has.All.EqualTo(_ml.Printed(model, _ml.Sentences(sentences))));
    }

    [Test]
    public void EvaluateGivesBothPerplexitiesAndCoverage()
    {
        IDataView scored = Catalog.CreateTransformer(Known.Ambiguous).Transform(_ml.Sentences("a a", "", "z"));

        GrammarMetrics metrics = Catalog.Evaluate(scored);

        Assert.That(metrics.PerplexityPerWord, Is.EqualTo(PerplexityPerWordOfAA).Within(1e-6));
        Assert.That(metrics.Perplexity, Is.EqualTo(PerplexityOfAA).Within(1e-6));
        Assert.That(metrics.Sentences, Is.EqualTo(2));
        Assert.That(metrics.Coverage, Is.EqualTo(0.5));
        Assert.That(metrics.Brackets, Is.Null);
    }

    [Test]
    public void EvaluateNeedsScoredData() => Assert.That(
        () => Catalog.Evaluate(_ml.Sentences("a")),
        Throws.InstanceOf<ArgumentException>().With.Message.Contains("'LogProbability'"));

    [Test]
    public void EvaluateScoresBracketsAgainstATreebank()
    {
        TextInput trees = TextInput.FromString("(S a (S a (S c) b) b)\n(T a (S c) b)\n(S b (S c))");
        IDataView parsed = Catalog.CreateTransformer(Known.Nested).Transform(_ml.Data.LoadTreebank(trees));

        BracketMetrics brackets = Catalog.Evaluate(parsed).Brackets!;

        Assert.That(brackets.Labelled, Is.EqualTo(new BracketScore(Matched: 2, Gold: 4, Proposed: 3)));
        Assert.That(brackets.Unlabelled, Is.EqualTo(new BracketScore(Matched: 3, Gold: 4, Proposed: 3)));
        Assert.That(brackets.Unparsed, Is.EqualTo(1));
    }

    [Test]
    public void EvaluateCountsTheTokensThatTheModelRead()
    {
        var byCharacter = new GrammarColumns { Tokens = "Text", Tokenization = Tokenization.Characters };
        GrammarTransformer model = Catalog.CreateTransformer(Known.Ambiguous, byCharacter);

        GrammarMetrics metrics = Catalog.Evaluate(model.Transform(_ml.Sentences("aa")));

        Assert.That(metrics.PerplexityPerWord, Is.EqualTo(PerplexityPerWordOfAA).Within(1e-6));
    }

    [Test]
    public void EvaluateRefusesANegativeWeight()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new Input("a b"), new Input("a b", Weight: -1)]);
        IDataView scored = Catalog.CreateTransformer(Known.Pair).Transform(data);

        Assert.That(
            () => Catalog.Evaluate(scored, new GrammarColumns { Weight = "Weight" }),
            Throws.TypeOf<InputFormatException>().With.Message.Contains("row 2: A weight must be"));
    }

    [Test]
    public void EvaluateRefusesToScoreParsesAgainstThemselves()
    {
        var clash = new GrammarColumns { Parse = "Tree" };
        IDataView scored = Catalog.CreateTransformer(Known.Pair).With(clash).Transform(_ml.Sentences("a b"));

        Assert.That(
            () => Catalog.Evaluate(scored, clash),
            Throws.ArgumentException.With.Message.Contains("against themselves"));
    }

    [Test]
    public void ATrainerWarnsOfAnIdleTokenizerAndIgnoresIdleTrees()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new { Tokens = new[] { "a", "b" }, Tree = "oak" }]);
        var pennWithoutTrees = new GrammarColumns { Tree = null, Tokenization = Tokenization.Penn };

        TrainingSummary em = Catalog.Trainers.InsideOutside(columns: pennWithoutTrees).Fit(data).Summary!;
        TrainingSummary automaton = Catalog.Trainers.SpectralAutomaton().Fit(data).Summary!;

        Assert.That(em.Warnings, Has.One.Contains("already split"));

        // EM reads trees unless told not to, and "oak" is none. An automaton never reads them.
        Assert.That(() => Catalog.Trainers.InsideOutside().Fit(data), Throws.TypeOf<InputFormatException>());
        Assert.That(automaton.Sentences, Is.EqualTo(1));
    }
}
