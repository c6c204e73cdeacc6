using System.Globalization;
using System.IO.Compression;
using System.Text;

namespace MLGrammar.Tests.Formats;

public class SentenceFileTests
{
    /// <summary>The fields of a line of CoNLL-U that follow the word.</summary>
    private const string AfterForm = "\t_\tX\t_\t_\t0\troot\t_\t_\n";

    private static readonly string[] CleanSentences = ["café , ok", "say \"no\""];

    [TestCase("a.txt", "cafe\u0301 , ok\r\nsay \"no\"")]
    [TestCase("a.csv", "id,text\n1,\"café , ok\"\n2,\"say \"\"no\"\"\"\n")]
    [TestCase("a.CSV", "sep=;\nMy sentences;;\n\n Id ; Sentence ;\n1;café , ok;\n;;\n2; \"say\n\"\"no\"\"\" ;")]
    [TestCase("a.csv", "text\n\"café , ok\"\n\nsay \"no\"")]
    [TestCase("a.csv", "text\n\"café ,\nok\"\nsay \"no\"")]
    [TestCase("a.tsv", "text\tlabel\n\"café ,\nok\"\t1\nsay \"no\"\t0")]
    [TestCase("a.tsv", "text\tlabel\ncafé , ok\t1\nsay \"no\"\t0")]
    [TestCase("a.jsonl", "{\"id\": 1, \"text\": \"cafe\\u0301 , ok\"}\n\n[\"say\", \"\\\"no\\\"\"]")]
    [TestCase(
        "a.conllu",
        "# text = x\n"
        + $"1-2\tcafé,{AfterForm}1\tcafé{AfterForm}2\t,{AfterForm}2.1\tis{AfterForm}3\tok{AfterForm}\n\n"
        + $"1\tsay{AfterForm}2\t\"no\"{AfterForm}")]
    [TestCase("a.ptb", "(S café , ok)\n(S say \"no\")")]
    public void EveryFormatGivesTheCleanSentences(string name, string text)
    {
        byte[] utf8 = Encoding.UTF8.GetBytes(text);
        byte[] markedUtf16 = [0xFF, 0xFE, .. Encoding.Unicode.GetBytes(text)];
        byte[] western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetBytes(text.Normalize());
        TextInput[] inputs =
        [
            Input(name, utf8),
            Input(name + ".gz", Gzip(utf8)),
            Input(name, markedUtf16),
            Input(name, western).With(encoding: "windows-1252"),
        ];

        foreach (TextInput input in inputs)
        {
            IEnumerable<string> sentences = input.ReadSentences().Select(sentence => string.Join(' ', sentence.Tokens));
            Assert.That(sentences, Is.EqualTo(CleanSentences));
        }
    }

    [TestCase("a.csv", "id,body\n1,x", "a.csv: no header has a column named text")]
    [TestCase("a.csv", "id,text\n1,x\n2,x, y", "a.csv:3: the row has 3 fields")]
    [TestCase("a.csv", "id,text\n1,\"x\n2,y", "a.csv:2: a quote is never closed")]
    [TestCase("a.jsonl", "{\"text\": \"x\"}\n{\"body\": 1}", "a.jsonl:2: the object does not have")]
    [TestCase("a.jsonl", "{\"text\": 3}", "a.jsonl:1: expected a string or an array")]
    [TestCase("a.jsonl", "[\n\"x\"]", "a.jsonl:1: the line is not one JSON value")]
    [TestCase("a.conllu", "1\tx\tX", "a.conllu:1: expected the 10 fields")]
    [TestCase("a.conllu", "1\tx" + AfterForm + "3\ty" + AfterForm, "a.conllu:2: expected word 2")]
    public void FaultsNameTheirPlace(string name, string text, string message) =>
        Assert.That(() => TextInput.FromString(text, name).ReadSentences().ToList(), InputFault.StartsWith(message));

    [Test]
    public void HalfASurrogatePairIsRefused()
    {
        TextInput input = Input("a.txt", [0xFF, 0xFE, 0x00, 0xD8, 0x61, 0x00]);

        Assert.That(() => input.ReadLines().ToList(), InputFault.StartsWith("a.txt:1: the bytes are not UTF-16"));
    }

    [Test]
    public void JoinedGzipFilesAreReadAndCutOnesRefused()
    {
        const int LineCount = 300;
        string text = string.Join('\n', Enumerable.Range(0, LineCount)) + "\n";
        byte[] gzipped = Gzip(Encoding.UTF8.GetBytes(text));

        TextInput joined = Input("a.gz", [.. gzipped, .. gzipped]);
        Assert.That(joined.ReadLines().Count(), Is.EqualTo(2 * LineCount));

        // The first two bytes are the signature, without which the file is not taken for gzip.
        for (int length = 2; length < gzipped.Length; length++)
        {
            TextInput cut = Input("a.gz", gzipped[..length]);
            Assert.That(
                () => cut.ReadLines().Count(),
                Throws.TypeOf<InputFormatException>().With.Message.Contains("gzip"));
        }
    }

    [TestCase("He said, \"It isn't $3,000.50 (yet)!\"", "He said , \" It is n't $ 3,000.50 ( yet ) ! \"")]
    [TestCase(
        "Dr. Lee's dogs' bowls--see http://a.org/x?y=1... I can't; we cannot.",
        "Dr. Lee 's dogs ' bowls -- see http://a.org/x?y=1 ... I ca n't ; we can not .")]
    [TestCase("At 10:30: 'well-known', they’re 5% done.”", "At 10:30 : ' well-known ' , they ’re 5 % done . ”")]
    [TestCase("it 's done .", "it 's done .")]
    public void ThePennTokenizerSplitsPunctuation(string text, string tokens) =>
        Assert.That(TextInput.Tokenize(text, Tokenization.Penn), Is.EqualTo(tokens.Split(' ')));

    [Test]
    public void CharactersAreWhatAReaderSees()
    {
        string[] tokens = TextInput.Tokenize(" e\u0301 👍🏽x\n", Tokenization.Characters);

        Assert.That(tokens, Is.EqualTo(new[] { "e\u0301", " ", "👍🏽", "x" }));
    }

    [Test]
    public void TheToolKeepsTheTokenizerWithTheModel()
    {
        using var files = new Scratch();
        string table = files.Write("a.csv", "n;line\n1;ab\n2;aabb\n3;aaabbb");
        string model = files["m.zip"];
        string retrained = files["more.zip"];

        Command.Run("train", "comino", table, "--column", "line", "--tokenize", "characters", "-o", model).Succeeded();
        Command.Pipe("ab\naabb", "train", "em", "-", "--init", model, "-o", retrained).Succeeded();

        Assert.That(Parse("aaaabbbb", model), Is.EqualTo(new[] { "(S a (S a (S a (S a b) b) b) b)" }));
        Assert.That(Parse("a b", model, "--tokenize", "space"), Is.EqualTo(new[] { "(S a b)" }));
        Assert.That(Parse("aabb", retrained), Is.EqualTo(new[] { "(S a (S a b) b)" }));
        Assert.That(Command.Run("sample", model).Succeeded().Lines, Has.All.Match("^a+b+$"));
        Assert.That(Command.Run("export", model).Succeeded().Error, Does.Contain("--tokenize characters"));
        Command.Pipe("ab", "parse", model, "-", "--encoding", "klingon").FailedWith("no encoding named 'klingon'");

        static IEnumerable<string> Parse(string sentence, string path, params string[] options) =>
            Command.Pipe(sentence, ["parse", path, "-", .. options]).Succeeded().Lines;
    }

    [Test]
    public void TheMachinesCultureChangesNothing([Values("de-DE", "tr-TR", "ar-SA", "sv-SE")] string culture)
    {
        using var files = new Scratch();
        string grammar = files.Write("g.pcfg", "S -> 'I' S [0.25] | 'i' [7.5e-1]");
        string table = files.Write("a.CSV", "ID;TEXT\n1;I i\n2;i I");
        string[] expected = Outputs();

        CultureInfo.CurrentCulture = new CultureInfo(culture);

        Assert.That(Outputs(), Is.EqualTo(expected));

        string[] Outputs() =>
        [
            Command.Run("score", grammar, table).Succeeded().Output,
            Command.Run("surprisal", grammar, table).Succeeded().Output,
            Command.Run("spans", grammar, table).Succeeded().Output,
            Command.Run("report", grammar, table).Succeeded().Output,
            Command.Run("export", grammar).Output,
            Command.Run("inspect", grammar).Output,
        ];
    }

    private static TextInput Input(string name, byte[] bytes) => new(name, () => new MemoryStream(bytes));

    private static byte[] Gzip(byte[] bytes)
    {
        var gzipped = new MemoryStream();
        using (var gzip = new GZipStream(gzipped, CompressionLevel.Optimal))
            gzip.Write(bytes);

        return gzipped.ToArray();
    }
}
