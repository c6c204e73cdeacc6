using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using Microsoft.ML;
using MLGrammar.Persistence;

namespace MLGrammar.Tests.Formats;

/// <summary>Damaged input gives a result or the reader's one kind of error, without a large allocation.</summary>
public class FuzzTests
{
    private const int Deep = 100_000, PayloadStart = 44;
    private const long MaxBytes = 200_000_000;

    private static readonly string[] Pieces = ["(", ")", " ", "\n", "'", "\"", "[", "]", "|", "->", "-NONE-", "1e999", "-1", "\\", "#%label ", "#%empty ", "\t", ",", "{", "\0", "é", "9999999999"];

    [TestCase("a.ptb", "( (S (NP-SBJ (-NONE- *) (N a)) (VP -LRB- b)) (ID x))\n(S c)")]
    [TestCase("a.pcfg", "%start S\nS -> A 'b' [0.5] | S [0.25]\nA -> \"a\" A [1e-3] | 'a' [2]")]
    [TestCase("a.pcfg", "#%label A X Y\n0.5 S --> A b\n1 A -> a")]
    [TestCase("a.pcfg", "I: (state)\n(0) 1\nF: (state)\n(0) 0.5\nS: (state,symbol)\n(0,0) 1\nT: (state,symbol,state)\n(0,0,0) 1")]
    [TestCase("a.csv", "id,text\n1,\"a \"\"b\"\"\"\n2,c")]
    [TestCase("a.jsonl", "{\"text\": \"a \\ud83d\\ude00\"}\n[\"a\", 1]")]
    [TestCase("a.conllu", "1\ta\t_\tX\t_\t_\t0\troot\t_\t_\n2\tb\t_\t_\t_\t_\t1\tdep\t_\t_")]
    [TestCase("a.pautomac", "2 3\n2 0 2\n0")]
    public void DamagedText(string name, string sample) => Survives<InputFormatException>(1500, random =>
    {
        var text = new StringBuilder(sample);
        for (int edits = random.Next(1, 4); edits > 0; edits--)
        {
            int at = random.Next(text.Length);
            text.Remove(at, Math.Min(random.Next(3), text.Length - at)).Insert(at, random.Next(4) == 0 ? "" : random.GetItems(Pieces, 1)[0]);
        }

        TextInput input = TextInput.FromString(text.ToString(), name);
        if (name == "a.pcfg")
            new Parser(input.ReadGrammar()).Read("a b").BestTree();
        else
            _ = input.ReadSentences(Tokenization.Penn).ToList();
    });

    /// <summary>The checksum is made right again, so the reader meets the lie itself.</summary>
    [Test]
    public void AModelThatLiesAboutItsSizes([Values("v1-latent-em", "v1-automaton", "v1-comino")] string fixture)
    {
        using ZipArchive zip = ZipFile.OpenRead(Path.Combine(AppContext.BaseDirectory, "Fixtures", fixture + ".zip"));
        using var saved = new MemoryStream();
        using (Stream entry = zip.Entries.Single(entry => entry.Name == "Grammar.bin").Open())
            entry.CopyTo(saved);
        int[] lies = [int.MaxValue, -1, 0, 1, 2, 300, 40_000, 999_999, 1 << 28];
        int grammarStart = PayloadStart + sizeof(int) + (2 * BitConverter.ToInt32(saved.GetBuffer(), PayloadStart));
        var context = new MLContext();
        Survives<InvalidDataException>(600, random =>
        {
            byte[] bytes = saved.ToArray();
            int at = random.Next(8) == 0 ? random.Next(PayloadStart, grammarStart) : grammarStart + (int)((bytes.Length - 4 - grammarStart) * Math.Pow(random.NextDouble(), 3));
            BitConverter.TryWriteBytes(bytes.AsSpan(at & ~1), random.GetItems(lies, 1)[0]);
            SHA256.HashData(bytes.AsSpan(PayloadStart), bytes.AsSpan(PayloadStart - SHA256.HashSizeInBytes));
            new Parser(ModelFormat.Read(context, new(new MemoryStream(bytes))).Grammar).Read("the cook sleeps").BestTree();
        });
    }

    [Test]
    public void DeepNestingIsRefusedOrRead()
    {
        string Repeat(string text) => string.Concat(Enumerable.Repeat(text, Deep));
        foreach (var (name, text) in new[] { ("a.ptb", Repeat("(S ") + "a" + Repeat(")")), ("a.jsonl", Repeat("[") + Repeat("]")) })
            Assert.That(() => TextInput.FromString(text, name).ReadSentences().ToList(), Throws.TypeOf<InputFormatException>().With.Message.StartsWith($"{name}:1:"));

        Grammar chain = Grammar.Parse(string.Concat(Enumerable.Range(0, Deep).Select(level => $"1 N{level} -> N{level + 1}\n")) + $"1 N{Deep} -> a");
        Parser parser = new Parser(chain).Read("a");
        Assert.That((parser.Probability, parser.BestTree()!.Constituents().Count(), chain.IsTight), Is.EqualTo((1.0, Deep + 1, true)));
        Assert.That(TextInput.Tokenize(Repeat("a.") + Repeat(") "), Tokenization.Penn), Has.Length.EqualTo(Deep + 2));
    }

    private static void Survives<TError>(int cases, Action<Random> read)
        where TError : Exception
    {
        int refused = 0;
        Seeded.Check(cases, random =>
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                read(random);
            }
            catch (TError)
            {
                refused++;
            }

            Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(MaxBytes));
        });
        Assert.That(refused, Is.InRange(1, cases - 1));
    }
}
