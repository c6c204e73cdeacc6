using MLGrammar.Formats.Binary;

namespace MLGrammar.Tests.Formats;

public class GrammarFormatTests
{
    [Test]
    public void NltksTerseSpellingsRead()
    {
        Grammar grammar = Grammar.Parse("%start T # the top\nS -> 'a'\nT -> 'b''c' '-LRB-'");

        Tree? tree = new Parser(grammar).Read("b c (").BestTree();

        Assert.That(tree?.ToString(), Is.EqualTo("(T b c -LRB-)"));
    }

    [TestCase("S -> 'a' S 'b' [0.4] | \"c\" [0.6]  # nested")]
    [TestCase("# nested\nS->'a' S 'b'[4e-1]\n  | 'c' [.6]")]
    [TestCase("S -> 'a' S \\\n 'b' [0.4]\nS --> 'c' [0.25] | 'c' [0.35]")]
    [TestCase("0.4 S --> a S b\n\n0.6\tS -> c")]
    public void EverySpellingGivesTheSameGrammar(string text) =>
        Assert.That(Grammar.Parse(text).ToString(), Is.EqualTo("S -> 'a' S 'b' [0.4]\nS -> 'c' [0.6]\n"));

    [TestCase("1 A -> a\n1 ROOT -> A A", "ROOT")]
    [TestCase("1 A -> a\n1 B -> A\n1 C -> A", "A")]
    [TestCase("1 A -> B\n1 B -> A A\n1 B -> b", "A")]
    [TestCase("A -> 'a'\nROOT -> A", "A")]
    [TestCase("%start ROOT\nA -> 'a'\nROOT -> A", "ROOT")]
    public void TheStartSymbolFollowsTheForm(string text, string start) =>
        Assert.That(Grammar.Parse(text).Start.Name, Is.EqualTo(start));

    [TestCase("1e-05 S -> o'k\"")]
    [TestCase("S -> 'o''k\"' [1e-05]")]
    [TestCase("S -> 'o\\'k\"' [0.00001]")]
    public void QuotesAndExponentsRoundTrip(string text)
    {
        string exported = Grammar.Parse(text).ToString();

        Rule rule = Grammar.Parse(exported).Rules.Single();

        Assert.That(rule.Body.Single().Word, Is.EqualTo("o'k\""));
        Assert.That(rule.Weight, Is.EqualTo(1e-5));
    }

    [Test]
    public void AnyNamesWordsAndWeightsRoundTrip([Values] GrammarFormat format) => Seeded.Check(300, random =>
    {
        var builder = new GrammarBuilder();
        IEnumerable<string> names = Enumerable.Range(0, 3).Select(_ => AwkwardText(random)).Distinct();
        Symbol[] symbols = [.. names.Select(name => builder.AddSymbol(name))];
        string[] words = [.. symbols.Select(_ => AwkwardText(random))];
        double weight = Math.ScaleB(random.NextDouble() - 0.5, random.Next(-900, 900));

        // Each symbol yields its own word, and the start symbol also all the symbols and one more word.
        Symbol start = symbols[^1];
        foreach (Symbol symbol in symbols)
            builder.AddRule(symbol, [words[symbol.Index]], 1);
        builder.AddRule(start, [.. symbols, words[0]], weight);
        Grammar grammar = builder.Build(start);
        string[] sentence = [.. words, words[0]];

        Grammar copy = Grammar.Parse(Export(grammar, format));

        Parser parser = new Parser(copy).Read(sentence);
        Assert.That(parser.Probability, Is.EqualTo(weight));
        Assert.That(parser.BestTree(), Is.EqualTo(new Parser(grammar).Read(sentence).BestTree()));
        Assert.That(Export(copy, format), Is.EqualTo(Export(grammar, format)));
    });

    [Test]
    public void ALatentGrammarExportsWithItsProbabilitiesAndLabels([Values] GrammarFormat format)
    {
        Grammar grammar = RandomGrammars.Make(Shape.Latent, true, new Random(1));

        Grammar reread = Grammar.Parse(Export(grammar, format));

        Parser original = new Parser(grammar).Read("a b b a");
        Parser copy = new Parser(reread).Read("a b b a");
        Assert.That(copy.Probability, Is.EqualTo(original.Probability).Within(1e-9).Percent);
        Assert.That(copy.BestTree(Decoding.Viterbi), Is.EqualTo(original.BestTree(Decoding.Viterbi)));
    }

    [TestCase("", "grammar: there are no rules")]
    [TestCase("S -> 'a' [1]\nS 'b' [1]", "grammar:2: expected a rule")]
    [TestCase("S -> 'a [1]", "grammar:1: the quote")]
    [TestCase("S -> 'a' [0,5]", "grammar:1: the weight '0,5'")]
    [TestCase("0,5 S -> a", "grammar:1: the weight '0,5'")]
    [TestCase("S -> 'a' [NaN]", "grammar:1: the weight 'NaN'")]
    [TestCase("S -> 'a' [1] 'b' [1]", "grammar:1: an alternative has two weights")]
    [TestCase("S -> 'a' [1]\nS -> 'b'", "grammar:2: a rule of 'S' has no [weight]")]
    [TestCase("S -> A [1]\n\nA -> b [1]", "grammar:3: the symbol 'b' has no rules")]
    [TestCase("S -> S S [2] | 'a' [1] | [1]", "grammar: The empty derivations of 'S' have an infinite")]
    [TestCase("S -> A 'b' B -> 'c'", "grammar:1: there is a second '->'")]
    [TestCase("S -> NP[NUM=?n] VP[NUM=?n]", "grammar:1: this is a feature grammar")]
    [TestCase("'fell' -> 'price' | 'stock'", "grammar:1: a word stands before")]
    [TestCase("S_0 -> NP_0 VP_0 0.9", "grammar:1: this looks like a Berkeley")]
    [TestCase("3 S NP VP", "grammar:1: this looks like a BitPar")]
    [TestCase("1 S -> a\nS -> 'b' [1]", "grammar:2: expected a rule such as 0.5")]
    [TestCase("S -> T [1] | 'a' [1]\nT -> S [1]", "grammar: The unary rules that lead from 'T' back")]
    public void FaultsNameTheirLineAndCause(string text, string message) =>
        Assert.That(() => Grammar.Parse(text), InputFault.StartsWith(message));

    [Test]
    public void DamagedBytesGiveAGrammarOrOneKindOfError()
    {
        using var stream = new MemoryStream();
        Grammar original = RandomGrammars.Make(Shape.Mixed, true, new Random(1));
        GrammarCodec.Write(original.Data, new BinaryWriter(stream));

        int refused = 0;
        Seeded.Check(2000, random =>
        {
            byte[] bytes = stream.ToArray();
            bytes[random.Next(bytes.Length)] = (byte)random.Next(256);
            try
            {
                using var reader = new BinaryReader(new MemoryStream(bytes));
                var damaged = new Grammar(GrammarCodec.Read(reader));
                new Parser(damaged).Read("a b a").BestTree();
            }
            catch (InvalidDataException)
            {
                refused++;
            }
        });

        Assert.That(refused, Is.InRange(200, 1800));
    }

    /// <summary>One to three characters, most of which mean something in grammar text.</summary>
    private static string AwkwardText(Random random) =>
        new(random.GetItems("aS'\"\\|[]#->%1.".AsSpan(), random.Next(1, 4)));

    private static string Export(Grammar grammar, GrammarFormat format)
    {
        using var writer = new StringWriter();
        grammar.Export(writer, format);
        return writer.ToString();
    }
}
