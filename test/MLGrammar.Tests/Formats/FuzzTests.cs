using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using MLGrammar.Persistence;

namespace MLGrammar.Tests.Formats;

/// <summary>Damaged input gives a result or the reader's one kind of error, without a large allocation.</summary>
public class FuzzTests
{
    /// <summary>Deep enough to overflow the stack of any code that recurses.</summary>
    private const int Depth = 100_000;

    /// <summary>Where a saved model's settings start, just after the checksum of all that follows.</summary>
    private const int PayloadStart = 44;

    private const long MaxAllocatedBytes = 200_000_000;

    /// <summary>Pieces of text that mean something to one reader or another.</summary>
    private static readonly string[] Insertions =
    [
        "(", ")", " ", "\n", "'", "\"", "[", "]", "|", "->", "-NONE-", "1e999", "-1", "\\", "#%label ", "#%empty ",
        "\t", ",", "{", "\0", "é", "9999999999",
    ];

    private static readonly int[] FalseSizes = [int.MaxValue, -1, 0, 1, 2, 300, 40_000, 999_999, 1 << 28];

    [TestCase("a.ptb", "( (S (NP-SBJ (-NONE- *) (N a)) (VP -LRB- b)) (ID x))\n(S c)")]
    [TestCase("a.pcfg", "%start S\nS -> A 'b' [0.5] | S [0.25]\nA -> \"a\" A [1e-3] | 'a' [2]")]
    [TestCase("a.pcfg", "#%label A X Y\n0.5 S --> A b\n1 A -> a")]
    [TestCase(
        "a.pcfg",
        "I: (state)\n(0) 1\nF: (state)\n(0) 0.5\nS: (state,symbol)\n(0,0) 1\nT: (state,symbol,state)\n(0,0,0) 1")]
    [TestCase("a.csv", "id,text\n1,\"a \"\"b\"\"\"\n2,c")]
    [TestCase("a.jsonl", "{\"text\": \"a \\ud83d\\ude00\"}\n[\"a\", 1]")]
    [TestCase("a.conllu", "1\ta\t_\tX\t_\t_\t0\troot\t_\t_\n2\tb\t_\t_\t_\t_\t1\tdep\t_\t_")]
    [TestCase("a.prd", "<S ID=1>\n#1 a\n/* b */ x\t(S (N 0=ab ab) (NP *-1) (V 1=abc ab) (.))\n(S (-LRB- () a-a)")]
    [TestCase("a.conll", "# c\n1 a a NN O\n2 b b VB B-X\n\n-DOCSTART-\n1 c c NN O")]
    [TestCase("a.txt", "a NN O\nb VB B-X\n\n#\tNN\tO")]
    [TestCase("a.txt", "<s>\n[ a/DT b/NN ]\n./.\n====\nA.1: c/VB")]
    [TestCase("a.txt", "2 2\n1 2 0 1\n0 0")]
    [TestCase("a.json", "[{\"text\": \"a\\\"\"},\n[\"a\", 1], {\"d\": [{\"text\": null}]}]")]
    [TestCase("a.tsv", "id\ttokens\n1\t['a', \"b\\n\"]\n2\t[c,d]")]
    [TestCase("headless.csv", "1,a b,x\n2,\"c, d\",y")]
    [TestCase("a.pautomac", "2 3\n2 0 2\n0")]
    public void DamagedText(string name, string sample) => AssertReadOrRefused<InputFormatException>(800, random =>
    {
        TextInput input = TextInput.FromString(Damage(sample, random), name);
        if (name == "headless.csv")
            input = input.With(column: "2");

        if (name == "a.pcfg")
            new Parser(input.ReadGrammar()).Read("a b").BestTree();
        else
            _ = input.ReadSentences(Tokenization.Penn).ToList();
    });

    [Test]
    public void AModelThatLiesAboutItsSizes([Values("v1-latent-em", "v1-automaton", "v1-comino")] string fixture)
    {
        byte[] saved = SavedGrammarOf(fixture);

        AssertReadOrRefused<InvalidDataException>(600, random =>
        {
            using var reader = new BinaryReader(new MemoryStream(WithFalseSize(saved, random)));
            Grammar grammar = ModelFormat.Read(reader).Grammar;
            new Parser(grammar).Read("the cook sleeps").BestTree();
        });
    }

    [TestCase("a.ptb", "(S ", "a", ")")]
    [TestCase("a.jsonl", "[", "", "]")]
    public void DeepNestingIsRefused(string name, string opening, string middle, string closing)
    {
        TextInput input = TextInput.FromString(Repeat(opening) + middle + Repeat(closing), name);

        Assert.That(() => input.ReadSentences().ToList(), InputFault.StartsWith($"{name}:1:"));
    }

    [Test]
    public void ALongChainOfUnaryRulesIsRead()
    {
        IEnumerable<string> links = Enumerable.Range(0, Depth).Select(level => $"1 N{level} -> N{level + 1}\n");
        Grammar chain = Grammar.Parse(string.Concat(links) + $"1 N{Depth} -> a");

        Parser parser = new Parser(chain).Read("a");

        Assert.That(parser.Probability, Is.EqualTo(1.0));
        Assert.That(parser.BestTree()!.Constituents().Count(), Is.EqualTo(Depth + 1));
        Assert.That(chain.IsTight);
    }

    [Test]
    public void ALongRunOfPunctuationIsTokenized()
    {
        string[] tokens = TextInput.Tokenize(Repeat("a.") + Repeat(") "), Tokenization.Penn);

        Assert.That(tokens, Has.Length.EqualTo(Depth + 2));
    }

    private static string Repeat(string text) => string.Concat(Enumerable.Repeat(text, Depth));

    /// <summary>Makes one to three edits. Each removes up to two characters, and most insert something.</summary>
    private static string Damage(string sample, Random random)
    {
        var text = new StringBuilder(sample);
        for (int edits = random.Next(1, 4); edits > 0; edits--)
        {
            int position = random.Next(text.Length);
            int removed = Math.Min(random.Next(3), text.Length - position);
            string inserted = random.Next(4) == 0 ? "" : random.GetItems(Insertions, 1)[0];
            text.Remove(position, removed).Insert(position, inserted);
        }

        return text.ToString();
    }

    private static byte[] SavedGrammarOf(string fixture)
    {
        using ZipArchive zip = ZipFile.OpenRead(Path.Combine(AppContext.BaseDirectory, "Fixtures", fixture + ".zip"));
        using Stream contents = zip.Entries.Single(entry => entry.Name == "Grammar.bin").Open();
        using var saved = new MemoryStream();
        contents.CopyTo(saved);
        return saved.ToArray();
    }

    /// <summary>Overwrites four bytes. The checksum is made right again, so the reader meets the lie itself.</summary>
    private static byte[] WithFalseSize(byte[] saved, Random random)
    {
        byte[] bytes = [.. saved];
        int evenPosition = PositionToDamage(saved, random) & ~1;
        BitConverter.TryWriteBytes(bytes.AsSpan(evenPosition), random.GetItems(FalseSizes, 1)[0]);

        Span<byte> checksum = bytes.AsSpan(PayloadStart - SHA256.HashSizeInBytes, SHA256.HashSizeInBytes);
        SHA256.HashData(bytes.AsSpan(PayloadStart), checksum);
        return bytes;
    }

    /// <summary>One time in eight in the settings. Otherwise in the grammar, most often near its start.</summary>
    private static int PositionToDamage(byte[] saved, Random random)
    {
        int settingsLength = BitConverter.ToInt32(saved, PayloadStart);
        int grammarStart = PayloadStart + sizeof(int) + (sizeof(char) * settingsLength);
        if (random.Next(8) == 0)
            return random.Next(PayloadStart, grammarStart);

        int room = saved.Length - sizeof(int) - grammarStart;
        return grammarStart + (int)(room * Math.Pow(random.NextDouble(), 3));
    }

    /// <summary>Some cases must be read and some refused, or the damage is too light or too heavy to tell.</summary>
    private static void AssertReadOrRefused<TError>(int cases, Action<Random> read)
        where TError : Exception
    {
        int refused = 0;
        Seeded.Check(cases, random =>
        {
            long allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                read(random);
            }
            catch (TError)
            {
                refused++;
            }

            long allocated = GC.GetAllocatedBytesForCurrentThread() - allocatedBefore;
            Assert.That(allocated, Is.LessThan(MaxAllocatedBytes));
        });

        Assert.That(refused, Is.InRange(1, cases - 1));
    }
}
