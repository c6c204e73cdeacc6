using Microsoft.ML;

namespace MLGrammar.Tests.Pipelines;

/// <summary>The one call from a saved model and a string to a result.</summary>
public class GrammarModelTests
{
    private static readonly Grammar Kitchen = Grammar.Parse("""
        S -> NP VP [1]
        NP -> D N [0.5] | NP P N [0.25] | 'ada' [0.25]
        VP -> V NP [0.5] | 'sleeps' [0.5]
        D -> 'the' [1]
        N -> 'cook' [0.5] | 'cafe' [0.5]
        P -> "'s" [1]
        V -> 'likes' [1]
        """);

    private readonly MLContext _ml = new(seed: 1);

    [Test]
    public void PhrasesAreTheUsersOwnText()
    {
        var columns = new GrammarColumns { Tokenization = Tokenization.Penn };
        GrammarModel model = SaveAndLoad(_ml.Grammar().CreateTransformer(Kitchen, columns), null);

        ParsedSentence sentence = model.Parse(" the  cook likes ada's cafe");

        Assert.That(sentence.Status, Is.EqualTo(ParseStatus.Ok));
        Assert.That(sentence.Probability, Is.EqualTo(1.0 / 256).Within(1e-12));
        Assert.That(sentence.Score, Is.EqualTo(-Math.Log(256) / 6).Within(1e-6));
        Assert.That(sentence.Tags, Is.EqualTo(["D", "N", "V", "NP", "P", "N"]));
        Assert.That(sentence.Tokens.Select(token => token.Start), Is.EqualTo([1, 6, 11, 17, 20, 23]));
        Assert.That(sentence.Phrases("NP").Select(noun => noun.Text), Is.EqualTo(["the  cook", "ada's cafe", "ada"]));
        Assert.That(sentence.Phrases().Select(phrase => phrase.Label), Is.EqualTo(["S", "NP", "VP", "NP"]));
    }

    [TestCase(" ", ParseStatus.Empty, 0)]
    [TestCase("the zebra", ParseStatus.UnknownWord, 2)]
    [TestCase("cook the sleeps", ParseStatus.NoParse, 3)]
    public void ASentenceWithoutAParseHasAStatus(string text, ParseStatus status, int length)
    {
        ParsedSentence sentence = new GrammarModel(Kitchen).Parse(text);

        Assert.That(sentence.Status, Is.EqualTo(status));
        Assert.That(sentence.Tree, Is.Null);
        Assert.That(sentence.Tags, Has.Count.EqualTo(length).And.All.Empty);
        Assert.That(sentence.Phrases("NP"), Is.Empty);
    }

    [Test]
    public void ResultsOutlastLaterCallsOnAnyThread()
    {
        int[] owners = [.. Enumerable.Range(0, 400).Select(index => index % 7)];
        var model = new GrammarModel(Kitchen);

        List<ParsedSentence> results = owners.AsParallel().AsOrdered().WithDegreeOfParallelism(4)
            .Select(count => model.Parse($"ada {string.Concat(Enumerable.Repeat("'s cook ", count))}sleeps"))
            .ToList();

        IEnumerable<double> expected = owners.Select(count => Math.Pow(0.125, count + 1));
        Assert.That(results.Select(result => result.Probability), Is.EqualTo(expected).Within(1e-9).Percent);
        Assert.That(results.Select(result => result.Phrases("NP").Count - 1), Is.EqualTo(owners));
    }

    [Test]
    public void APipelinesStepsRunAndTheParseKeepsTheText()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new { Label = "x", Title = "y", Body = "the cook likes ada" }]);
        var steps = _ml.Transforms.Conversion.MapValueToKey("Label")
            .Append(_ml.Transforms.Text.NormalizeText("Clean", "Body", keepPunctuations: false))
            .Append(_ml.Transforms.Text.TokenizeIntoWords("Words", "Clean"))
            .Append(_ml.Transforms.Text.RemoveStopWords("Words", stopwords: "then"))
            .Fit(data);
        var pipeline = steps.Append(_ml.Grammar().CreateTransformer(Kitchen, new() { Tokens = "Words" }));
        GrammarModel model = SaveAndLoad(pipeline, data.Schema);

        ParsedSentence first = model.Parse("Then, THE Café likes A.d.a!");
        ParsedSentence second = model.Parse("Ada sleeps.");

        Assert.That(first.ToString(), Is.EqualTo("(S (NP (D THE) (N Café)) (VP (V likes) (NP A.d.a)))"));
        Assert.That(first.Tokens[0], Is.EqualTo(new Token("THE", 6)));
        Assert.That(second.Probability, Is.EqualTo(0.125).Within(1e-12));
    }

    [Test]
    public void KeysKeepThePlaceOfAnUnknownWord()
    {
        IDataView data = _ml.Sentences("the cook sleeps");
        var keys = _ml.Transforms.Conversion.MapValueToKey("Tokens").Fit(data);
        var model = new GrammarModel(keys.Append(_ml.Grammar().CreateTransformer(Kitchen)));

        ParsedSentence sentence = model.Parse("the zebra sleeps");

        Assert.That(sentence.Status, Is.EqualTo(ParseStatus.UnknownWord));
        Assert.That(sentence.Tokens[1], Is.EqualTo(new Token("zebra", 4)));
    }

    [Test]
    public void CharactersAsKeysHaveTheirPlaces()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new GrammarInput("a b")]);
        var pipeline = _ml.Transforms.Text.TokenizeIntoCharactersAsKeys("Tokens", "Text")
            .Append(_ml.Grammar().Trainers.InsideOutside(nonterminals: 2, iterations: 1))
            .Fit(data);

        ParsedSentence sentence = new GrammarModel(pipeline, data.Schema).Parse("a b");

        Assert.That(sentence.Tokens.Select(token => token.Text), Is.EqualTo(["", "a", " ", "b", ""]));
        Assert.That(sentence.LogProbability, Is.EqualTo(_ml.Outputs(pipeline, data)[0].LogProbability));
    }

    [Test]
    public void AModelThatCannotParseOneTextIsRefusedOnLoading()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new { First = "ada", Second = "sleeps" }]);
        ITransformer join = _ml.Transforms.Concatenate("Tokens", "First", "Second").Fit(data);
        ITransformer pipeline = join.Append(_ml.Grammar().CreateTransformer(Kitchen));

        Assert.That(() => SaveAndLoad(join, data.Schema), Refuses("holds no grammar"));
        Assert.That(() => SaveAndLoad(pipeline, data.Schema), Refuses("'First', 'Second'"));
        Assert.That(() => SaveAndLoad(pipeline, null), Refuses("schema of its training data"));
        Assert.That(() => GrammarModel.Load(new MemoryStream("PK"u8.ToArray())), Refuses("damaged"));
    }

    [Test]
    public void GrammarLoadNamesTheCallForAZip()
    {
        string path = Path.Combine(AppContext.BaseDirectory, "Fixtures", "v1-em.zip");

        Assert.That(() => Grammar.Load(path), Refuses("GrammarModel.Load"));
    }

    private static NUnit.Framework.Constraints.ContainsConstraint Refuses(string cause) =>
        Throws.TypeOf<InputFormatException>().With.Message.Contains(cause);

    private GrammarModel SaveAndLoad(ITransformer model, DataViewSchema? schema)
    {
        using var scratch = new Scratch();
        _ml.Model.Save(model, schema, scratch["model.zip"]);
        return GrammarModel.Load(scratch["model.zip"]);
    }
}
