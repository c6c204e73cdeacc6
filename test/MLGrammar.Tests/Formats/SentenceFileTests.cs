using System.Globalization;
using System.IO.Compression;
using System.Text;

namespace MLGrammar.Tests.Formats;

public class SentenceFileTests
{
    private const string Word = "\t_\tX\t_\t_\t0\troot\t_\t_\n";
    private static readonly string[] Clean = ["café , ok", "say \"no\""];

    [TestCase("a.txt", "cafe\u0301 , ok\r\nsay \"no\"")]
    [TestCase("a.csv", "id,text\n1,\"café , ok\"\n2,\"say \"\"no\"\"\"\n")]
    [TestCase("a.CSV", "sep=;\nMy sentences;;\n\n Id ; Sentence ;\n1;café , ok;\n;;\n2; \"say\n\"\"no\"\"\" ;")]
    [TestCase("a.csv", "text\n\"café , ok\"\n\nsay \"no\"")]
    [TestCase("a.csv", "text\n\"café ,\nok\"\nsay \"no\"")]
    [TestCase("a.tsv", "text\tlabel\n\"café ,\nok\"\t1\nsay \"no\"\t0")]
    [TestCase("a.tsv", "text\tlabel\ncafé , ok\t1\nsay \"no\"\t0")]
    [TestCase("a.jsonl", "{\"id\": 1, \"text\": \"cafe\\u0301 , ok\"}\n\n[\"say\", \"\\\"no\\\"\"]")]
    [TestCase("a.conllu", "# text = x\n1-2\tcafé," + Word + "1\tcafé" + Word + "2\t," + Word + "2.1\tis" + Word + "3\tok" + Word + "\n\n1\tsay" + Word + "2\t\"no\"" + Word)]
    [TestCase("a.ptb", "(S café , ok)\n(S say \"no\")")]
    public void EveryFormatGivesTheCleanSentences(string name, string text)
    {
        byte[] western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetBytes(text.Normalize());
        foreach (TextInput input in new[]
        {
            Input(name, Encoding.UTF8.GetBytes(text)), Input(name + ".gz", Packed(Encoding.UTF8.GetBytes(text))),
            Input(name, [0xFF, 0xFE, .. Encoding.Unicode.GetBytes(text)]), Input(name, western).With(encoding: "windows-1252"),
        })
        {
            Assert.That(input.ReadSentences().Select(sentence => string.Join(' ', sentence.Tokens)), Is.EqualTo(Clean));
        }
    }

    [TestCase("a.csv", "id,body\n1,x", "a.csv: no header has a column named text")]
    [TestCase("a.csv", "id,text\n1,x\n2,x, y", "a.csv:3: the row has 3 fields")]
    [TestCase("a.csv", "id,text\n1,\"x\n2,y", "a.csv:2: a quote is never closed")]
    [TestCase("a.jsonl", "{\"text\": \"x\"}\n{\"body\": 1}", "a.jsonl:2: the object does not have")]
    [TestCase("a.jsonl", "{\"text\": 3}", "a.jsonl:1: expected a string or an array")]
    [TestCase("a.jsonl", "[\n\"x\"]", "a.jsonl:1: the line is not one JSON value")]
    [TestCase("a.conllu", "1\tx\tX", "a.conllu:1: expected the 10 fields")]
    [TestCase("a.conllu", "1\tx" + Word + "3\ty" + Word, "a.conllu:2: expected word 2")]
    public void FaultsNameTheirPlace(string name, string text, string message) =>
        Assert.That(() => TextInput.FromString(text, name).ReadSentences().ToList(), Throws.TypeOf<InputFormatException>().With.Message.StartsWith(message));

    [Test]
    public void HalfASurrogatePairIsRefused() => Assert.That(
        () => Input("a.txt", [0xFF, 0xFE, 0x00, 0xD8, 0x61, 0x00]).ReadLines().ToList(), Throws.TypeOf<InputFormatException>().With.Message.StartsWith("a.txt:1: the bytes are not UTF-16"));

    [Test]
    public void JoinedGzipFilesAreReadAndCutOnesRefused()
    {
        byte[] packed = Packed(Encoding.UTF8.GetBytes(string.Join('\n', Enumerable.Range(0, 300)) + "\n"));
        Assert.That(Input("a.gz", [.. packed, .. packed]).ReadLines().Count(), Is.EqualTo(600));
        for (int length = 2; length < packed.Length; length++)
            Assert.That(() => Input("a.gz", packed[..length]).ReadLines().Count(), Throws.TypeOf<InputFormatException>().With.Message.Contains("gzip"));
    }

    [TestCase("He said, \"It isn't $3,000.50 (yet)!\"", "He said , \" It is n't $ 3,000.50 ( yet ) ! \"")]
    [TestCase("Dr. Lee's dogs' bowls--see http://a.org/x?y=1... I can't; we cannot.", "Dr. Lee 's dogs ' bowls -- see http://a.org/x?y=1 ... I ca n't ; we can not .")]
    [TestCase("At 10:30: 'well-known', they’re 5% done.”", "At 10:30 : ' well-known ' , they ’re 5 % done . ”")]
    [TestCase("it 's done .", "it 's done .")]
    public void ThePennTokenizerSplitsPunctuation(string text, string tokens) => Assert.That(TextInput.Tokenize(text, Tokenization.Penn), Is.EqualTo(tokens.Split(' ')));

    [Test]
    public void CharactersAreWhatAReaderSees() => Assert.That(TextInput.Tokenize(" e\u0301 👍🏽x\n", Tokenization.Characters), Is.EqualTo(new[] { "e\u0301", " ", "👍🏽", "x" }));

    [Test]
    public void TheToolKeepsTheTokenizerWithTheModel()
    {
        using var files = new Scratch();
        string table = files.Write("a.csv", "n;line\n1;ab\n2;aabb\n3;aaabbb");
        Command.Run("train", "comino", table, "--column", "line", "--tokenize", "characters", "-o", files["m.zip"]).Succeeded();
        Assert.That(Command.Pipe("aaaabbbb", "parse", files["m.zip"], "-").Succeeded().Lines, Is.EqualTo(new[] { "(S a (S a (S a (S a b) b) b) b)" }));
        Assert.That(Command.Pipe("a b", "parse", files["m.zip"], "-", "--tokenize", "space").Succeeded().Lines, Is.EqualTo(new[] { "(S a b)" }));
        Assert.That(Command.Run("sample", files["m.zip"]).Succeeded().Lines, Has.All.Match("^a+b+$"));
        Assert.That(Command.Run("export", files["m.zip"]).Succeeded().Error, Does.Contain("--tokenize characters"));
        Command.Pipe("ab\naabb", "train", "em", "-", "--init", files["m.zip"], "-o", files["more.zip"]).Succeeded();
        Assert.That(Command.Pipe("aabb", "parse", files["more.zip"], "-").Succeeded().Lines, Is.EqualTo(new[] { "(S a (S a b) b)" }));
        Command.Pipe("ab", "parse", files["m.zip"], "-", "--encoding", "klingon").FailedWith("no encoding named 'klingon'");
    }

    [Test]
    public void TheMachinesCultureChangesNothing([Values("de-DE", "tr-TR", "ar-SA", "sv-SE")] string culture)
    {
        using var files = new Scratch();
        string grammar = files.Write("g.pcfg", "S -> 'I' S [0.25] | 'i' [7.5e-1]"), table = files.Write("a.CSV", "ID;TEXT\n1;I i\n2;i I");
        string[] Outputs() => [.. new[] { "score", "surprisal", "spans", "report" }.Select(command => Command.Run(command, grammar, table).Succeeded().Output), Command.Run("export", grammar).Output, Command.Run("inspect", grammar).Output];
        string[] expected = Outputs();
        CultureInfo.CurrentCulture = new(culture);
        Assert.That(Outputs(), Is.EqualTo(expected));
    }

    private static TextInput Input(string name, byte[] bytes) => new(name, () => new MemoryStream(bytes));

    private static byte[] Packed(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(bytes);
        return packed.ToArray();
    }
}
