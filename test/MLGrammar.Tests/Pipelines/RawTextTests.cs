using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Tests.Pipelines;

/// <summary>Trainers and models that are given a Text column, and no tokens.</summary>
[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public class RawTextTests
{
    private static readonly Grammar Pairs = Grammar.Parse("S -> 'a' 'b' [0.75] | 'a' [0.25]");

    private readonly MLContext _ml = new(seed: 1);

    private static IEnumerable<string> Trainers => TrainerCases.ByName.Keys;

    private static IEnumerable<string> OldModels =>
        Directory.EnumerateFiles(Fixtures, "v1-*.zip").Select(path => Path.GetFileName(path)).Order();

    private static string Fixtures => Path.Combine(AppContext.BaseDirectory, "Fixtures");

    [TestCaseSource(nameof(Trainers))]
    public void EveryTrainerAcceptsText(string name)
    {
        Grammar target = Grammar.Parse("S -> A B [0.7] | A S B [0.3]\nA -> 'a' [0.7] | 'c' [0.3]\nB -> 'b' [1]");
        Tree[] trees = [.. target.Sample(seed: 1).Take(30)];
        IDataView data = _ml.Data.LoadFromEnumerable(
            trees.Select(tree => new { Text = string.Join(' ', tree.Words()), Tree = tree.ToString() }));

        // A chain checks the shape of the data as well as its schema.
        var chain = new EstimatorChain<ITransformer>().Append(TrainerCases.ByName[name](_ml.Grammar().Trainers, new()));
        GrammarTransformer model = chain.Fit(data).LastTransformer;

        Assert.That(new GrammarModel(model).Parse("a b").Probability, Is.Positive);
    }

    [Test]
    public void TextTrainsTheSameModelAsItsTokens()
    {
        string[] texts = ["a b", "a  a b", " b"];
        var trainer = _ml.Grammar().Trainers.InsideOutside(nonterminals: 2, iterations: 2);
        IDataView data = _ml.Data.LoadFromEnumerable(texts.Select(text => new GrammarInput(text)));

        Grammar fromText = trainer.Fit(data).Grammar;
        Grammar fromTokens = trainer.Fit(_ml.Sentences(texts)).Grammar;

        Assert.That(fromText.ToString(), Is.EqualTo(fromTokens.ToString()));
    }

    [Test]
    public void ATreeSplitsTheRawTextBesideIt()
    {
        var row = new { Text = "Ada's.", Tree = "(S (N Ada) (P 's) (-NONE- *) (. .))" };

        Grammar grammar = _ml.Grammar().Trainers.Treebank().Fit(_ml.Data.LoadFromEnumerable([row])).Grammar;

        Assert.That(grammar.Words, Is.SupersetOf(["Ada", "'s", "."]).And.No.Member("*"));
    }

    [TestCaseSource(nameof(OldModels))]
    public void AnOldModelReadsText(string name)
    {
        string path = Path.Combine(Fixtures, name);
        string[] answer = File.ReadLines(Path.ChangeExtension(path, ".tsv")).First().Split('\t');
        ITransformer model = _ml.Model.Load(path, out _);
        using var engine = _ml.Model.CreatePredictionEngine<GrammarInput, GrammarPrediction>(model);

        Assert.That(engine.Predict(new GrammarInput(answer[0])).Parse, Is.EqualTo(answer[2]));
        Assert.That(GrammarModel.Load(path).Parse(answer[0]).ToString(), Is.EqualTo(answer[2]));
    }

    [Test]
    public void UnsetTokensAreReadFromText()
    {
        Both[] rows = [new("a b", null), new("a b", []), new("a b", ["a"]), new(null, null)];
        IDataView scored = _ml.Grammar().CreateTransformer(Pairs).Transform(_ml.Data.LoadFromEnumerable(rows));

        Assert.That(scored.GetColumn<double>("Probability"), Is.EqualTo([0.75, 0.75, 0.25, 0]).Within(1e-12));
        Assert.That(_ml.Grammar().Evaluate(scored).Sentences, Is.EqualTo(3));
    }

    [Test]
    public void TokensThatAPipelineRemovedStayRemoved()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new GrammarInput("a")]);
        IDataView withoutStopWords = _ml.Transforms.Text.TokenizeIntoWords("Tokens", "Text")
            .Append(_ml.Transforms.Text.RemoveStopWords("Tokens", stopwords: "a"))
            .Fit(data)
            .Transform(data);

        Output output = _ml.Outputs(_ml.Grammar().CreateTransformer(Pairs), withoutStopWords).Single();

        Assert.That(output.Status, Is.EqualTo("Empty"));
    }

    [Test]
    public void TextStandsInForAnotherNameOnlyIfNothingElseCould()
    {
        GrammarTransformer model = _ml.Grammar().CreateTransformer(Pairs, new() { Tokens = "Words" });
        IDataView twoTexts = _ml.Data.LoadFromEnumerable([new { Text = "a", Body = "a b" }]);

        IDataView scored = model.Transform(_ml.Data.LoadFromEnumerable([new GrammarInput("a b")]));

        Assert.That(_ml.Grammar().Evaluate(scored).PerplexityPerWord, Is.EqualTo(Math.Pow(0.75, -0.5)).Within(1e-9));
        Assert.That(() => model.Transform(twoTexts), Throws.Exception.Message.Contains("no tokens column 'Words'"));
    }

    [Test]
    public void AModelSplitsTextAsItsLoaderDid()
    {
        IDataView data = _ml.Data.LoadSentences(TextInput.FromString("ab\naab\n"), Tokenization.Characters);
        GrammarTransformer model = _ml.Grammar().Trainers.InsideOutside(nonterminals: 2, iterations: 2).Fit(data);
        using var engine = _ml.Model.CreatePredictionEngine<GrammarInput, GrammarPrediction>(model);

        GrammarPrediction prediction = engine.Predict(new GrammarInput("ab"));

        Assert.That(prediction.Tags, Has.Length.EqualTo(2));
        Assert.That(prediction.LogProbability, Is.EqualTo(_ml.Outputs(model, data)[0].LogProbability));
    }

    [Test]
    public void AHashedWordThatTrainingNeverMetIsUnknown()
    {
        var model = _ml.Transforms.Conversion.Hash("Tokens", maximumNumberOfInverts: 1, numberOfBits: 12)
            .Append(_ml.Grammar().Trainers.InsideOutside(nonterminals: 2, iterations: 2))
            .Fit(_ml.Sentences("a b", "a a b"));

        Output[] outputs = _ml.Outputs(model, _ml.Sentences("a b", "a zebra b"));

        Assert.That(outputs.Select(output => output.Status), Is.EqualTo(["Ok", "UnknownWord"]));
    }

    private sealed record Both(string? Text, string[]? Tokens);
}
