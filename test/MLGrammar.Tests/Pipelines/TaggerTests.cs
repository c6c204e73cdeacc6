using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Tests.Pipelines;

public class TaggerTests
{
    // The last tag depends on the first, which is out of a plain hidden Markov model's sight.
    private static readonly Row StartsWithA = new(["a", "m", "z"], ["A", "M", "X"]);
    private static readonly Row StartsWithB = new(["b", "m", "z"], ["B", "M", "Y"]);

    private static readonly GrammarColumns Columns = new() { GoldTags = nameof(Row.Gold) };

    private readonly MLContext _ml = new(seed: 1);

    private GrammarTrainers Trainers => _ml.Grammar().Trainers;

    [Test]
    public void LatentStatesCarryWhatTagsForget([Values] bool spectral)
    {
        Row[] rows = [.. Enumerable.Range(0, 400).Select(index => index % 2 == 0 ? StartsWithA : StartsWithB)];
        IDataView data = _ml.Data.LoadFromEnumerable(rows);
        IEstimator<GrammarTransformer> latent = spectral
            ? Trainers.LatentSpectral(columns: Columns)
            : Trainers.LatentSplitMerge(states: 4, columns: Columns);

        IDataView latentTags = latent.Fit(data).Transform(data);
        IDataView plainTags = Trainers.Treebank(columns: Columns).Fit(data).Transform(data);

        Assert.That(latentTags.GetColumn<string[]>("Tags"), Is.EqualTo(rows.Select(row => row.Gold)));
        Assert.That(TagAccuracy(latentTags), Is.EqualTo(1));
        Assert.That(TagAccuracy(plainTags), Is.EqualTo(5.0 / 6).Within(1e-12));
    }

    [Test]
    public void EveryTokenHasAnEntry()
    {
        GrammarTransformer model = _ml.Grammar().CreateTransformer(Known.Pair);

        IEnumerable<string[]> tags = model.Transform(_ml.Sentences("a b", "", "b a")).GetColumn<string[]>("Tags");

        Assert.That(tags.Select(row => string.Join(',', row ?? [])), Is.EqualTo(new[] { "A,B", "", "," }));
    }

    [Test]
    public void MistakesAreNamed()
    {
        IDataView tooManyTags = _ml.Data.LoadFromEnumerable([StartsWithA, new Row(["a"], ["A", "B"])]);

        Assert.That(
            () => Trainers.Treebank(columns: Columns).Fit(tooManyTags),
            Throws.TypeOf<InputFormatException>().With.Message.Contains("row 2: There are 2 tags for 1 words"));
        Assert.That(
            () => Trainers.Treebank(columns: new() { GoldTags = "Tags" }),
            Throws.ArgumentException.With.Message.Contains("would hide the gold tags"));
        Assert.That(
            () => Trainers.Treebank().Fit(_ml.Sentences("a")),
            Throws.InstanceOf<ArgumentException>().With.Message.Contains("no tree column 'Tree'"));
    }

    private double TagAccuracy(IDataView tagged) => _ml.Grammar().Evaluate(tagged, Columns).Brackets!.TagAccuracy;

    private sealed record Row(string[] Tokens, string[] Gold);
}
