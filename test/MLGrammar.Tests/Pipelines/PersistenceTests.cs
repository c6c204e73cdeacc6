using System.IO.Compression;
using Microsoft.ML;
using MLGrammar.Text;

namespace MLGrammar.Tests.Pipelines;

public class PersistenceTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Test]
    public void APipelineLoadsInAFreshProcessOnEitherVersion([Values(5, 6)] int saver)
    {
        using var scratch = new Scratch();
        string[] saved = Host(saver, "save", scratch["model.zip"]);
        Assert.That(saved[1], Does.Contain("Status=Ok").And.Contain("PredictedLabel=True"));
        Assert.That(saved[2], Does.Contain("PredictedLabel=False"));
        foreach (int loader in new[] { 5, 6 })
        {
            string[] loaded = Host(loader, "load", scratch["model.zip"]);
            Assert.That(loaded[0], Does.StartWith($"{loader}.0."));
            Assert.That(loaded[1..], Is.EqualTo(saved[1..]));
        }
    }

    [Test]
    public void EveryShapeOfGrammarIsSavedExactly([Values] Shape shape)
    {
        using var scratch = new Scratch();
        GrammarTransformer model = _ml.Grammar().CreateTransformer(RandomGrammars.Make(shape, true, new Random(1))).With(decoding: Decoding.Viterbi, maximumLength: 7);
        _ml.Grammar().Save(model, null, scratch["model.zip"]);
        var loaded = (GrammarTransformer)_ml.Model.Load(scratch["model.zip"], out _);
        Assert.That((loaded.Grammar.ToString(), loaded.Decoding, loaded.MaximumLength, loaded.Summary), Is.EqualTo((model.Grammar.ToString(), Decoding.Viterbi, 7, model.Summary)));
    }

    [TestCase(0, "signature")]
    [TestCase(9, "Use a newer MLGrammar")]
    [TestCase(200, "checksum")]
    public void DamageAndNewerFormatsAreNamed(int offset, string message)
    {
        using var scratch = new Scratch();
        _ml.Grammar().Save(_ml.Grammar().CreateTransformer(Known.Pair), null, scratch["model.zip"]);
        using (ZipArchive zip = ZipFile.Open(scratch["model.zip"], ZipArchiveMode.Update))
        using (Stream entry = zip.Entries.Single(entry => entry.Name == "Grammar.bin").Open())
        {
            entry.Position = offset;
            entry.WriteByte(0x7F);
        }

        Assert.That(() => _ml.Grammar().Load(scratch["model.zip"], out _), Throws.TypeOf<InputFormatException>().With.Message.StartsWith(scratch["model.zip"]).And.Message.Contains(message));
        Assert.That(Assert.Catch(() => _ml.Model.Load(scratch["model.zip"], out _))!.GetBaseException().Message, Does.Contain(message));
    }

    [Test]
    public void ATruncatedFileIsNamed()
    {
        using var stream = new MemoryStream();
        _ml.Model.Save(_ml.Grammar().CreateTransformer(Known.Pair), null, stream);
        for (int length = 0; length < stream.Length; length += 37)
            Assert.That(() => _ml.Grammar().Load(new MemoryStream(stream.ToArray()[..length]), "cut.zip", out _), Throws.TypeOf<InputFormatException>().With.Message.StartsWith("cut.zip: The file is truncated"));
    }

    [Test]
    public void AFailedSaveLeavesThePreviousFileWhole()
    {
        using var scratch = new Scratch();
        string path = scratch.Write("model.zip", "previous");
        Assert.Throws<IOException>(() => AtomicFile.Write(path, stream =>
        {
            stream.Write(new byte[100_000]);
            Assert.That(File.ReadAllText(path), Is.EqualTo("previous"));
            throw new IOException("The disk is full.");
        }));
        Assert.That((File.ReadAllText(path), scratch.Names.Single()), Is.EqualTo(("previous", "model.zip")));
    }

    private static string[] Host(int version, params string[] arguments)
    {
        var here = new DirectoryInfo(AppContext.BaseDirectory);
        string assembly = Path.Combine(here.Parent!.Parent!.FullName, $"MLNet{version}", here.Name, $"MLNet{version}.dll");
        return Command.Finish(Command.Start("dotnet", [assembly, .. arguments])).Succeeded().Lines;
    }
}
