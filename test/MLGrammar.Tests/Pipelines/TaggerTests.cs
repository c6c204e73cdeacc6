using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Tests.Pipelines;

public class TaggerTests
{
    /// <summary>The last tag depends on the first, which is out of a plain hidden Markov model's sight.</summary>
    private static readonly Row[] Rows = [.. Enumerable.Range(0, 400).Select(index => index % 2 == 0 ? new Row(["a", "m", "z"], ["A", "M", "X"]) : new(["b", "m", "z"], ["B", "M", "Y"]))];

    private readonly MLContext _ml = new(seed: 1);

    [Test]
    public void LatentStatesCarryWhatTagsForget([Values] bool spectral)
    {
        IDataView data = _ml.Data.LoadFromEnumerable(Rows);
        var columns = new GrammarColumns { GoldTags = nameof(Row.Gold) };
        GrammarTrainers trainers = _ml.Grammar().Trainers;
        IEstimator<GrammarTransformer> latent = spectral ? trainers.LatentSpectral(columns: columns) : trainers.LatentSplitMerge(states: 4, columns: columns);
        IDataView tagged = latent.Fit(data).Transform(data);
        Assert.That(tagged.GetColumn<string[]>("Tags"), Is.EqualTo(Rows.Select(row => row.Gold)));
        Assert.That(_ml.Grammar().Evaluate(tagged, columns).Brackets!.TagAccuracy, Is.EqualTo(1));
        Assert.That(_ml.Grammar().Evaluate(trainers.Treebank(columns: columns).Fit(data).Transform(data), columns).Brackets!.TagAccuracy, Is.EqualTo(5.0 / 6).Within(1e-12));
    }

    [Test]
    public void EveryTokenHasAnEntry() => Assert.That(
        _ml.Grammar().CreateTransformer(Known.Pair).Transform(_ml.Sentences("a b", "", "b a")).GetColumn<string[]>("Tags").Select(tags => string.Join(',', tags ?? [])),
        Is.EqualTo(new[] { "A,B", "", "," }));

    [Test]
    public void MistakesAreNamed()
    {
        TreebankTrainer trainer = _ml.Grammar().Trainers.Treebank(columns: new() { GoldTags = nameof(Row.Gold) });
        Assert.That(() => trainer.Fit(_ml.Data.LoadFromEnumerable([Rows[0], new(["a"], ["A", "B"])])), Throws.TypeOf<InputFormatException>().With.Message.Contains("row 2: There are 2 tags for 1 words"));
        Assert.That(() => _ml.Grammar().Trainers.Treebank(columns: new() { GoldTags = "Tags" }), Throws.ArgumentException.With.Message.Contains("would hide the gold tags"));
        Assert.That(() => _ml.Grammar().Trainers.Treebank().Fit(_ml.Sentences("a")), Throws.InstanceOf<ArgumentException>().With.Message.Contains("no tree column 'Tree'"));
    }

    private sealed record Row(string[] Tokens, string[] Gold);
}
