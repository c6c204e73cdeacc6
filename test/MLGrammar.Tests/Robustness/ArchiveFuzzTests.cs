using System.IO.Compression;
using Microsoft.ML;
using MLGrammar.Tests.Cli;

namespace MLGrammar.Tests.Robustness;

/// <summary>A damaged .zip is refused in one line, or loads as the model that was saved.</summary>
public sealed class ArchiveFuzzTests : ToolFixture
{
    private readonly MLContext _ml = new(seed: 1);

    [Test]
    public void RandomDamageNeverChangesAModel([Values] bool isPipeline)
    {
        byte[] whole = Save(isPipeline);
        string expected = Describe(whole);
        int refusals = 0;

        foreach (int seed in Outcomes.Seeds(300))
        {
            try
            {
                Assert.That(Describe(Damage(whole, new Random(seed))), Is.EqualTo(expected), $"Seed {seed}");
            }
            catch (InputFormatException error)
            {
                Assert.That(error.Message, Does.StartWith("m.zip: ").And.Not.Contain("\n"), $"Seed {seed}");
                refusals++;
            }
        }

        Assert.That(refusals, Is.Positive);
    }

    [Test]
    public void AFlippedBitInAnyEntryIsCalledDamage()
    {
        using var saved = new ZipArchive(new MemoryStream(Save(isPipeline: true)));
        byte[] stored = Uncompressed(saved);
        foreach (ZipArchiveEntry entry in saved.Entries.Where(entry => entry.Length > 0))
        {
            byte[] contents = Contents(entry);
            byte[] damaged = [.. stored];
            damaged[stored.AsSpan().IndexOf(contents) + (contents.Length / 2)] ^= 1;
            File.WriteAllBytes(ModelPath, damaged);

            Command.Run("inspect", ModelPath).FailedWith("The model is damaged: its entry");
        }
    }

    [Test]
    public void ASoundModelIsNotBlamedForTheTemporaryFolder()
    {
        using var model = new MemoryStream(Save(isPipeline: false));
        var ml = new MLContext { TempFilePath = Files.Write("not-a-folder", "") };

        Assert.That(
            () => ml.Grammar().Load(model, "m.zip", out _),
            Throws.TypeOf<IOException>().With.Message.Contains("temporary folder"));
    }

    [Test]
    public void AStreamThatCannotSeekLoads()
    {
        using var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
            packer.Write(Save(isPipeline: false));
        packed.Position = 0;
        using var unpacker = new GZipStream(packed, CompressionMode.Decompress);

        Assert.That(_ml.Grammar().Load(unpacker, "m.zip", out _), Is.InstanceOf<GrammarTransformer>());
    }

    private static byte[] Damage(byte[] whole, Random random)
    {
        List<byte> bytes = [.. whole];
        int at = random.Next(bytes.Count);
        int count = Math.Min(random.Next(1, 65), bytes.Count - at);
        switch (random.Next(8))
        {
            case 0:
                return whole[..at];
            case 1:
                bytes.RemoveRange(at, count);
                break;
            case 2:
                bytes.InsertRange(random.Next(bytes.Count), whole.AsSpan(at, count));
                break;
            case 3:
                bytes.RemoveRange(at, count);
                bytes.InsertRange(at, Enumerable.Repeat(DegenerateCorpus.Pick<byte>(random, [0, 0xFF]), count));
                break;
            default:
                bytes[at] ^= (byte)(1 << random.Next(8));
                break;
        }

        return [.. bytes];
    }

    private static byte[] Contents(ZipArchiveEntry entry)
    {
        using Stream stream = entry.Open();
        byte[] contents = new byte[entry.Length];
        stream.ReadExactly(contents);
        return contents;
    }

    private static byte[] Uncompressed(ZipArchive saved)
    {
        using var bytes = new MemoryStream();
        using (var copy = new ZipArchive(bytes, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (ZipArchiveEntry entry in saved.Entries)
            {
                using Stream stream = copy.CreateEntry(entry.FullName, CompressionLevel.NoCompression).Open();
                stream.Write(Contents(entry));
            }
        }

        return bytes.ToArray();
    }

    private byte[] Save(bool isPipeline)
    {
        IDataView data = _ml.Data.LoadFromEnumerable([new Line("a b")]);
        ITransformer model = _ml.Grammar().CreateTransformer(Known.Pair);
        if (isPipeline)
            model = _ml.Transforms.Text.TokenizeIntoWords("Tokens", "Text").Fit(data).Append(model);

        using var stream = new MemoryStream();
        _ml.Model.Save(model, data.Schema, stream);
        return stream.ToArray();
    }

    /// <summary>The steps of a model and the columns that it was saved with.</summary>
    private string Describe(byte[] file)
    {
        ITransformer model = _ml.Grammar().Load(new MemoryStream(file), "m.zip", out DataViewSchema? schema);
        IEnumerable<object> steps = (model as IEnumerable<ITransformer> ?? [model])
            .Select(step => step is GrammarTransformer grammar ? grammar.Grammar : (object)step.GetType());
        return string.Join('\n', steps.Concat(schema?.Select(column => column.ToString()) ?? []));
    }

    private sealed record Line(string Text);
}
