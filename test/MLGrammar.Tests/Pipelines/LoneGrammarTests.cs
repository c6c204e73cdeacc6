using Microsoft.ML;

namespace MLGrammar.Tests.Pipelines;

/// <summary>The quick way to load a model is held to ML.NET's own.</summary>
public class LoneGrammarTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Test]
    public void EveryFixtureOfAGrammarLoadsAlike()
    {
        foreach (string path in Directory.EnumerateFiles(Path.Combine(AppContext.BaseDirectory, "Fixtures"), "*.zip"))
        {
            using FileStream stream = File.OpenRead(path);
            GrammarTransformer? quick = _ml.Grammar().TryLoadAlone(stream);
            var stock = _ml.Model.Load(stream, out _) as GrammarTransformer;

            Assert.That(quick?.Grammar.Weights, Is.EqualTo(stock?.Grammar.Weights), path);
            Assert.That(quick?.Columns, Is.EqualTo(stock?.Columns), path);
        }
    }

    [Test]
    public void APipelineIsLeftToTheOtherLoader()
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new Line("a b")]);
        ITransformer words = _ml.Transforms.Text.TokenizeIntoWords("Tokens", "Text").Fit(data);
        using var stream = new MemoryStream(Save(words.Append(_ml.Grammar().CreateTransformer(Known.Pair))));

        Assert.That(_ml.Grammar().TryLoadAlone(stream), Is.Null);
        Assert.That(stream.Position, Is.Zero);
    }

    [Test]
    public void AFlippedBitNeverChangesTheGrammar()
    {
        byte[] whole = Save(_ml.Grammar().CreateTransformer(Known.Pair));

        var loaded = new HashSet<string?>();
        for (int index = 0; index < whole.Length; index += 3)
        {
            byte[] damaged = [.. whole];
            damaged[index] ^= (byte)(1 << (index % 8));
            loaded.Add(_ml.Grammar().TryLoadAlone(new MemoryStream(damaged))?.Grammar.ToString());
        }

        Assert.That(loaded, Is.EquivalentTo([null, Known.Pair.ToString()]));
    }

    private byte[] Save(ITransformer model)
    {
        using var stream = new MemoryStream();
        _ml.Model.Save(model, null, stream);
        return stream.ToArray();
    }

    private sealed record Line(string Text);
}
