using System.IO.Compression;
using Microsoft.ML;

namespace MLGrammar.Tests.Pipelines;

public class PersistenceTests
{
    // An offset in each part of the saved grammar.
    private const int InSignature = 0;
    private const int InVersion = 9;
    private const int InPayload = 200;

    private readonly MLContext _ml = new(seed: 1);

    [Test]
    public void APipelineLoadsInAFreshProcessOnEitherVersion([Values(5, 6)] int saver)
    {
        using var scratch = new Scratch();

        string[] saved = RunHost(saver, "save", scratch["model.zip"]);

        Assert.That(saved[1], Does.Contain("Status=Ok").And.Contain("PredictedLabel=True"));
        Assert.That(saved[2], Does.Contain("PredictedLabel=False"));
        foreach (int loader in new[] { 5, 6 })
        {
            string[] loaded = RunHost(loader, "load", scratch["model.zip"]);
            Assert.That(loaded[0], Does.StartWith($"{loader}.0."));
            Assert.That(loaded[1..], Is.EqualTo(saved[1..]));
        }
    }

    [Test]
    public void EveryShapeOfGrammarIsSavedExactly([Values] Shape shape)
    {
        using var scratch = new Scratch();
        Grammar grammar = RandomGrammars.Make(shape, signed: true, new Random(1));
        GrammarTransformer model = _ml.Grammar().CreateTransformer(grammar)
            .With(decoding: Decoding.Viterbi, maximumLength: 7);

        _ml.Grammar().Save(model, null, scratch["model.zip"]);
        var loaded = (GrammarTransformer)_ml.Model.Load(scratch["model.zip"], out _);

        Assert.That(loaded.Grammar.ToString(), Is.EqualTo(grammar.ToString()));
        Assert.That(loaded.Decoding, Is.EqualTo(Decoding.Viterbi));
        Assert.That(loaded.MaximumLength, Is.EqualTo(7));
        Assert.That(loaded.Summary, Is.EqualTo(model.Summary));
    }

    [TestCase(InSignature, "signature")]
    [TestCase(InVersion, "Use a newer MLGrammar")]
    [TestCase(InPayload, "checksum")]
    public void DamageAndNewerFormatsAreNamed(int offset, string message)
    {
        using var scratch = new Scratch();
        string path = scratch["model.zip"];
        _ml.Grammar().Save(_ml.Grammar().CreateTransformer(Known.Pair), null, path);
        DamageGrammar(path, offset);

        Exception ourError = Assert.Throws<InputFormatException>(() => _ml.Grammar().Load(path, out _))!;
        Exception stockError = Assert.Catch(() => _ml.Model.Load(path, out _))!;

        Assert.That(ourError.Message, Does.StartWith(path).And.Contain(message));
        Assert.That(stockError.GetBaseException().Message, Does.Contain(message));
    }

    [Test]
    public void ATruncatedFileIsNamed()
    {
        using var stream = new MemoryStream();
        _ml.Model.Save(_ml.Grammar().CreateTransformer(Known.Pair), null, stream);
        byte[] whole = stream.ToArray();

        for (int length = 0; length < whole.Length; length += 37)
        {
            using var truncated = new MemoryStream(whole[..length]);
            Assert.That(
                () => _ml.Grammar().Load(truncated, "cut.zip", out _),
                Throws.TypeOf<InputFormatException>().With.Message.StartsWith("cut.zip: The file is truncated"));
        }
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

        Assert.That(File.ReadAllText(path), Is.EqualTo("previous"));
        Assert.That(scratch.Names, Is.EqualTo(new[] { "model.zip" }));
    }

    private static void DamageGrammar(string modelPath, int offset)
    {
        using ZipArchive zip = ZipFile.Open(modelPath, ZipArchiveMode.Update);
        using Stream grammar = zip.Entries.Single(entry => entry.Name == "Grammar.bin").Open();
        grammar.Position = offset;
        grammar.WriteByte(0x7F);
    }

    /// <summary>
    /// Runs the program that is built against a major version of ML.NET. It prints that version first.
    /// </summary>
    private static string[] RunHost(int version, params string[] arguments)
    {
        var here = new DirectoryInfo(AppContext.BaseDirectory);
        string host = $"MLNet{version}";
        string assembly = Path.Combine(here.Parent!.Parent!.FullName, host, here.Name, $"{host}.dll");
        return Command.Finish(Command.Start("dotnet", [assembly, .. arguments])).Succeeded().Lines;
    }
}
