using MLGrammar.Formats;

namespace MLGrammar.Tests.Formats;

public class GrammarFormatTests
{
    [Test]
    public void NltksTerseSpellingsRead() =>
        Assert.That(new Parser(Grammar.Parse("%start T # the top\nS -> 'a'\nT -> 'b''c' '-LRB-'")).Read("b c (").BestTree()?.ToString(), Is.EqualTo("(T b c -LRB-)"));

    [TestCase("S -> 'a' S 'b' [0.4] | \"c\" [0.6]  # nested")]
    [TestCase("# nested\nS->'a' S 'b'[4e-1]\n  | 'c' [.6]")]
    [TestCase("S -> 'a' S \\\n 'b' [0.4]\nS --> 'c' [0.25] | 'c' [0.35]")]
    [TestCase("0.4 S --> a S b\n\n0.6\tS -> c")]
    public void EverySpellingGivesTheSameGrammar(string text) => Assert.That(Grammar.Parse(text).ToString(), Is.EqualTo("S -> 'a' S 'b' [0.4]\nS -> 'c' [0.6]\n"));

    [TestCase("1 A -> a\n1 ROOT -> A A", "ROOT")]
    [TestCase("1 A -> a\n1 B -> A\n1 C -> A", "A")]
    [TestCase("1 A -> B\n1 B -> A A\n1 B -> b", "A")]
    [TestCase("A -> 'a'\nROOT -> A", "A")]
    [TestCase("%start ROOT\nA -> 'a'\nROOT -> A", "ROOT")]
    public void TheStartSymbolFollowsTheForm(string text, string start) => Assert.That(Grammar.Parse(text).Start.Name, Is.EqualTo(start));

    [TestCase("1e-05 S -> o'k\"")]
    [TestCase("S -> 'o''k\"' [1e-05]")]
    [TestCase("S -> 'o\\'k\"' [0.00001]")]
    public void QuotesAndExponentsRoundTrip(string text)
    {
        Rule rule = Grammar.Parse(Grammar.Parse(text).ToString()).Rules.Single();
        Assert.That((rule.Body.Single().Word, rule.Weight), Is.EqualTo(("o'k\"", 1e-5)));
    }

    [Test]
    public void AnyNamesWordsAndWeightsRoundTrip([Values] GrammarFormat format) => Seeded.Check(300, random =>
    {
        string Text() => new(random.GetItems("aS'\"\\|[]#->%1.".AsSpan(), random.Next(1, 4)));
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. Enumerable.Range(0, 3).Select(_ => Text()).Distinct().Select(name => builder.AddSymbol(name))];
        string[] words = [.. symbols.Select(_ => Text())];
        double weight = Math.ScaleB(random.NextDouble() - 0.5, random.Next(-900, 900));
        Array.ForEach(symbols, symbol => builder.AddRule(symbol, [words[symbol.Index]], 1));
        builder.AddRule(symbols[^1], [.. symbols, words[0]], weight);
        Grammar grammar = builder.Build(symbols[^1]), copy = Grammar.Parse(Export(grammar, format));

        Parser parser = new Parser(copy).Read([.. words, words[0]]);
        Assert.That(parser.Probability, Is.EqualTo(weight));
        Assert.That(parser.BestTree(), Is.EqualTo(new Parser(grammar).Read([.. words, words[0]]).BestTree()));
        Assert.That(Export(copy, format), Is.EqualTo(Export(grammar, format)));
    });

    [Test]
    public void ALatentGrammarExportsWithItsProbabilitiesAndLabels([Values] GrammarFormat format)
    {
        Grammar grammar = RandomGrammars.Make(Shape.Latent, true, new Random(1));
        Parser original = new Parser(grammar).Read("a b b a"), copy = new Parser(Grammar.Parse(Export(grammar, format))).Read("a b b a");
        Assert.That(copy.Probability, Is.EqualTo(original.Probability).Within(1e-9).Percent);
        Assert.That(copy.BestTree(Decoding.Viterbi), Is.EqualTo(original.BestTree(Decoding.Viterbi)));
    }

    [TestCase("", "grammar: there are no rules")]
    [TestCase("S -> 'a' [1]\nS 'b' [1]", "grammar:2: expected a rule")]
    [TestCase("S -> 'a [1]", "grammar:1: the quote")]
    [TestCase("S -> 'a' [0,5]", "grammar:1: the weight '0,5'")]
    [TestCase("0,5 S -> a", "grammar:1: the weight '0,5'")]
    [TestCase("S -> 'a' [NaN]", "grammar:1: the weight 'NaN'")]
    [TestCase("S -> 'a' [1] 'b'", "grammar:1: expected '|'")]
    [TestCase("S -> 'a' [1]\nS -> 'b'", "grammar:2: a rule of 'S' has no [weight]")]
    [TestCase("S -> 'a' [1]\n\nS -> b [1]", "grammar:3: the symbol 'b' has no rules")]
    [TestCase("S -> 'a' S [0.5] | [0.5]", "grammar:1: A rule of 'S' has an empty right side")]
    [TestCase("1 S -> a\nS -> 'b' [1]", "grammar:2: expected a rule such as 0.5")]
    [TestCase("S -> T [1] | 'a' [1]\nT -> S [1]", "grammar: The unary rules that lead from 'T' back")]
    public void FaultsNameTheirLineAndCause(string text, string message) =>
        Assert.That(() => Grammar.Parse(text), Throws.TypeOf<InputFormatException>().With.Message.StartsWith(message));

    [Test]
    public void DamagedBytesGiveAGrammarOrOneKindOfError()
    {
        using var stream = new MemoryStream();
        GrammarCodec.Write(RandomGrammars.Make(Shape.Mixed, true, new Random(1)).Data, new BinaryWriter(stream));
        int refused = 0;
        Seeded.Check(2000, random =>
        {
            byte[] bytes = stream.ToArray();
            bytes[random.Next(bytes.Length)] = (byte)random.Next(256);
            try
            {
                new Parser(new Grammar(GrammarCodec.Read(new BinaryReader(new MemoryStream(bytes))))).Read("a b a").BestTree();
            }
            catch (InvalidDataException)
            {
                refused++;
            }
        });
        Assert.That(refused, Is.InRange(200, 1800));
    }

    private static string Export(Grammar grammar, GrammarFormat format)
    {
        using var writer = new StringWriter();
        grammar.Export(writer, format);
        return writer.ToString();
    }
}
