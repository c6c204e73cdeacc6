using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Tests.Pipelines;

public class TransformerTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Test]
    public void KeysOfNumbersAreSpelledAsTheirValues()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new { Tokens = new[] { 404, 200 } }]);
        ITransformer model = _ml.Transforms.Conversion.MapValueToKey("Tokens").Fit(data).Append(_ml.Grammar().CreateTransformer(Grammar.Parse("S -> '404' '200'")));
        Assert.That(_ml.Outputs(model, data).Single().Parse, Is.EqualTo("(S 404 200)"));
    }

    [Test]
    public void OneBadRowNeverStopsTheOthers()
    {
        GrammarTransformer model = _ml.Grammar().CreateTransformer(Known.Pair).With(maximumLength: 3);
        Assert.That(_ml.Outputs(model, _ml.Sentences("a b", "", "b a", "a f(x)", "a b a b", "a b")).Select(row => (row.Probability, row.Score, row.Status, row.Parse, row.Features.Sum())), Is.EqualTo(new[]
        {
            (1.0, 0f, "Ok", "(S (A a) (B b))", 3f),
            (0, -100, "Empty", "", 0),
            (0, -100, "NoParse", "(NOPARSE b a)", 0),
            (0, -100, "UnknownWord", "(NOPARSE a f-LRB-x-RRB-)", 0),
            (0, -100, "TooLong", "(NOPARSE a b a b)", 0),
            (1, 0, "Ok", "(S (A a) (B b))", 3),
        }));
    }

    [Test]
    public void FeaturesAreExpectedUsesUnderNamedSlots()
    {
        GrammarTransformer model = _ml.Grammar().CreateTransformer(Grammar.Parse("S -> X X [0.3] | 'a' 'a' [0.1]\nX -> 'a' [1]"));
        VBuffer<ReadOnlyMemory<char>> names = default;
        model.GetOutputSchema(_ml.Sentences().Schema)["Features"].GetSlotNames(ref names);
        Output row = _ml.Outputs(model, _ml.Sentences("a a")).Single();
        Assert.That(names.DenseValues().Select(name => name.ToString()), Is.EqualTo(new[] { "S", "X" }));
        Assert.That(row.Features, Is.EqualTo(new[] { 1, 1.5 }).Within(1e-6));
        Assert.That(row.Score, Is.EqualTo(Math.Log(0.4) / 2).Within(1e-6));
    }

    [Test]
    public void TextKeysAndWholeSentencesReadAlike()
    {
        IDataView data = _ml.Sentences("a c b", "c", "", " a  a\tc b b");
        GrammarTransformer model = _ml.Grammar().CreateTransformer(Known.Nested);
        string[] expected = _ml.Printed(model, data);
        Assert.That(_ml.Printed(model.With(new() { Tokens = "Text" }), data), Is.EqualTo(expected));
        Assert.That(_ml.Printed(model, _ml.Transforms.Conversion.MapValueToKey("Tokens").Fit(data).Transform(data)), Is.EqualTo(expected));

        ITransformer characters = _ml.Transforms.Text.TokenizeIntoCharactersAsKeys("Tokens", "Text", useMarkerCharacters: false).Fit(data).Append(model);
        Assert.That(_ml.Printed(characters, _ml.Sentences("acb")), Is.EqualTo(expected[..1]));
    }

    [Test]
    public void EnginesOnManyThreadsAgreeWithTheDataView()
    {
        string[] sentences = Known.Sentences(Known.Ambiguous, 300);
        GrammarTransformer model = _ml.Grammar().CreateTransformer(Grammar.Parse(Known.Ambiguous.ToString()));
        string[][] results = new string[6][];
        Parallel.For(0, results.Length, thread =>
        {
            using var engine = _ml.Model.CreatePredictionEngine<Input, Output>(model);
            results[thread] = [.. sentences.Select(text => engine.Predict(new(text)).ToString())];
        });
        Assert.That(results, Has.All.EqualTo(_ml.Printed(model, _ml.Sentences(sentences))));
    }

    [Test]
    public void EvaluateGivesBothPerplexitiesAndCoverage()
    {
        GrammarMetrics metrics = _ml.Grammar().Evaluate(_ml.Grammar().CreateTransformer(Known.Ambiguous).Transform(_ml.Sentences("a a", "", "z")));
        Assert.That(metrics.PerplexityPerWord, Is.EqualTo(2.635231).Within(1e-6));
        Assert.That(metrics.Perplexity, Is.EqualTo(1.907857).Within(1e-6));
        Assert.That((metrics.Sentences, metrics.Coverage, metrics.Brackets), Is.EqualTo((2.0, 0.5, (BracketMetrics?)null)));
        Assert.That(() => _ml.Grammar().Evaluate(_ml.Sentences("a")), Throws.InstanceOf<ArgumentException>().With.Message.Contains("'LogProbability'"));
    }

    [Test]
    public void EvaluateScoresBracketsAgainstATreebank()
    {
        IDataView trees = _ml.Data.LoadTreebank(TextInput.FromString("(S a (S a (S c) b) b)\n(T a (S c) b)\n(S b (S c))"));
        BracketMetrics brackets = _ml.Grammar().Evaluate(_ml.Grammar().CreateTransformer(Known.Nested).Transform(trees)).Brackets!;
        Assert.That((brackets.Labelled, brackets.Unlabelled, brackets.Unparsed), Is.EqualTo((new BracketScore(2, 4, 3), new BracketScore(3, 4, 3), 1)));
    }

    [Test]
    public void EvaluateCountsTheTokensThatTheModelRead()
    {
        GrammarTransformer model = _ml.Grammar().CreateTransformer(Known.Ambiguous, new() { Tokens = "Text", Tokenization = Tokenization.Characters });
        Assert.That(_ml.Grammar().Evaluate(model.Transform(_ml.Sentences("aa"))).PerplexityPerWord, Is.EqualTo(2.635231).Within(1e-6));
    }

    [Test]
    public void EvaluateGivesNoScoreThatMeansNothing()
    {
        GrammarTransformer model = _ml.Grammar().CreateTransformer(Known.Pair);
        IDataView weighted = model.Transform(_ml.Data.LoadFromEnumerable([new Input("a b"), new Input("a b", -1)]));
        Assert.That(() => _ml.Grammar().Evaluate(weighted, new() { Weight = "Weight" }), Throws.TypeOf<InputFormatException>().With.Message.Contains("row 2: A weight must be"));
        var clash = new GrammarColumns { Parse = "Tree" };
        Assert.That(() => _ml.Grammar().Evaluate(model.With(clash).Transform(_ml.Sentences("a b")), clash), Throws.ArgumentException.With.Message.Contains("against themselves"));
    }

    [Test]
    public void ATrainerWarnsOfAnIdleTokenizerAndIgnoresIdleTrees()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new { Tokens = new[] { "a", "b" }, Tree = "oak" }]);
        Assert.That(_ml.Grammar().Trainers.InsideOutside(columns: new() { Tree = null, Tokenization = Tokenization.Penn }).Fit(data).Summary!.Warnings, Has.One.Contains("already split"));
        Assert.That(() => _ml.Grammar().Trainers.InsideOutside().Fit(data), Throws.TypeOf<InputFormatException>());
        Assert.That(_ml.Grammar().Trainers.SpectralAutomaton().Fit(data).Summary!.Sentences, Is.EqualTo(1));
    }
}
