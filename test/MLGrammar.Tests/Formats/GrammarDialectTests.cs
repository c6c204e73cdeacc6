using System.Text;
using MLGrammar.Formats.GrammarText;
using MLGrammar.Text;

namespace MLGrammar.Tests.Formats;

/// <summary>Grammars as other programs and their users write them.</summary>
public class GrammarDialectTests
{
    [TestCase("A -> 'a'\n% start S\nS -> A A", "a a", 1)]
    [TestCase("S -> A\"b\"\nA -> 'a'", "a b", 1)]
    [TestCase("S -> N' N'\nN' -> 'a'", "a a", 1)]
    [TestCase("S -> [0.5] \"a\" | 'b' [0.25] 'c'", "b c", 0.25)]
    [TestCase("S -> 'a' E\nE -> '' | 'b'", "a", 1)]
    [TestCase("S -> 'it''s'", "it s", 1)]
    [TestCase("S --> L R\n10 L --> x\n1 R --> y", "x y", 10)]
    [TestCase("S --> L L\nL --> x", "x x", 1)]
    [TestCase("0.5 0.01 S --> L L\n2 1e-3 L --> x", "x x", 2)]
    [TestCase("1 S -> 'a' 'b'", "a b", 1)]
    [TestCase("Grammar with 2 productions (start state = S)\n    # -> '#' [1.0]\n    S -> # '\\\\' [0.5]", "# \\", 0.5)]
    [TestCase("S -> '' S|<A-B> [1e-05]\n'' -> \"''\" [1.0]\nS|<A-B> -> 'o\\'k\"' [1.0]", "'' o'k\"", 1e-5)]
    public void ASentenceGetsTheWeightThatWasMeant(string text, string sentence, double weight)
    {
        var (grammar, warnings) = Read(text);

        Assert.That(new Parser(grammar).Read(sentence).Probability, Is.EqualTo(weight).Within(1e-12));
        Assert.That(warnings, Is.Empty);
    }

    [TestCase("S -> 'a' | NAME", "a", 1, "g:1: the symbol 'NAME' has no rules")]
    [TestCase("S -> 'a' A | 'a' B\nB -> 'b'\n#%label A\n#%label B", "a b", 1, "g:1: the symbol 'A' has no rules")]
    [TestCase("1 S -> A b\n1 A -> a | c", "a | c b", 1, "g:2: '|' is read as a word")]
    [TestCase("1 S -> 'a' b", "'a' b", 1, "g:1: the quotes are read as part")]
    [TestCase("1 S -> NN .\n1 NN -> dog\n0.9 . -> .\n0.1 . -> !", "dog !", 0.1, "g:3: in a rule such as . -> .")]
    [TestCase("S -> T | 'a'\nT -> S", "a", 1, "g: a symbol can rewrite to itself")]
    public void ADoubtfulReadingIsPointedOut(string text, string sentence, double weight, string warning)
    {
        var (grammar, warnings) = Read(text);

        Assert.That(new Parser(grammar).Read(sentence).Probability, Is.EqualTo(weight).Within(1e-12));
        Assert.That(warnings, Has.One.StartsWith(warning));
    }

    [Test]
    public void OnlyACommentMayBeInAnotherEncoding()
    {
        Assert.That(FromLatin1("# Ljunglöf\nS -> 'a' # é").Words, Is.EqualTo(new[] { "a" }));
        Assert.That(() => FromLatin1("S -> 'é'"), InputFault.StartsWith("g:1: the bytes are not UTF-8"));

        static Grammar FromLatin1(string text) =>
            new TextInput("g", () => new MemoryStream(Encoding.Latin1.GetBytes(text))).ReadGrammar();
    }

    [Test]
    public void ParsesKeepTheirShapeWithoutTheEmptyNodes()
    {
        var parser = new Parser(Grammar.Parse("S -> 'go' Y\nY -> 'home' |"));

        Assert.That(parser.Read("go").BestTree()?.ToString(), Is.EqualTo("(S go)"));
        Assert.That(parser.Read("go home").BestTree()?.ToString(), Is.EqualTo("(S go (Y home))"));
    }

    [Test]
    public void ManyOptionalSymbolsInOneRuleGiveTheBinomialDistribution([Values(0, 1, 7, 40)] int count)
    {
        const int Slots = 40;
        string body = string.Join(' ', Enumerable.Repeat("A", Slots));
        Grammar grammar = Grammar.Parse($"S -> {body} [1]\nA -> 'a' [0.25] | [0.75]");

        double probability = new Parser(grammar).Read([.. Enumerable.Repeat("a", count)]).Probability;

        double binomial = MathNet.Numerics.Distributions.Binomial.PMF(0.25, Slots, count);
        Assert.That(probability, Is.EqualTo(binomial).Within(1e-7).Percent);
    }

    [Test]
    public void EmptyRulesInACycleAreSummedExactly()
    {
        // The generating function solves f = p f² + q z + r, so its coefficients have a closed form.
        const double P = 0.3;
        const double Q = 0.5;
        double root = Math.Sqrt(1 - (4 * P * 0.2));

        var parser = new Parser(Grammar.Parse("S -> S S [0.3] | 'a' [0.5] | [0.2]"));

        Assert.That(parser.Read("").Probability, Is.EqualTo((1 - root) / (2 * P)).Within(1e-12));
        Assert.That(parser.Read("a").Probability, Is.EqualTo(Q / root).Within(1e-12));
        Assert.That(parser.Read("a a").Probability, Is.EqualTo(P * Q * Q / Math.Pow(root, 3)).Within(1e-12));
    }

    [Test]
    public void ASymbolWithoutRulesSurvivesExportAndUse([Values] GrammarFormat format)
    {
        using var text = new StringWriter();
        Grammar.Parse("S -> 'a' [0.5] | NAME [0.25] | S NAME [0.25]").Export(text, format);

        Grammar copy = Grammar.Parse(text.ToString());

        Assert.That(copy.Words, Is.EqualTo(new[] { "a" }));
        Assert.That(copy.Sample(1).First().ToString(), Is.EqualTo("(S a)"));
        Assert.That(new Predictor(copy).Read(["a"]).Sum(entry => entry.Nats), Is.Zero.Within(1e-12));
    }

    [TestCase("S -> S S [0.3] | 'a' [0.5] | [0.2]")]
    [TestCase("S -> 'a' A [1]\nA -> 'a' A [0.5] | [0.5]")]
    [TestCase("S -> A A [0.5] | [0.5]\nA -> 'a' [0.5] | [0.5]")]
    [TestCase("S -> A [0.25] | DEAD [0]\nA -> 'a' [2] | 'a' 'a' [2]\nDEAD -> 'b' [0]")]
    public void ADistributionIsExportedAsNltkWantsIt(string text) => AssertNltkAccepts(Grammar.Parse(text), "a a");

    [Test]
    public void ATreebankGrammarIsExportedAsNltkWantsIt()
    {
        var treebank = Corpus.FromTrees([Tree.Parse("(S (संज्ञा राम) (VP (V आया)))")]);

        AssertNltkAccepts(TreebankLearner.Train(treebank).Grammar, "राम आया");
    }

    private static void AssertNltkAccepts(Grammar grammar, string sentence)
    {
        string text = grammar.ToString();
        var rules = text.Split('\n').Where(line => line is [not '#', ..]).ToLookup(line => line.Split(' ')[0], Weight);

        Assert.That(rules.Select(weights => weights.Sum()), Is.All.EqualTo(1).Within(0.01));
        Assert.That(rules.Select(weights => weights.Key), Is.All.Match(@"^[\p{L}\p{N}_/][\p{L}\p{N}_/^<>-]*$"));
        foreach (string probe in new[] { sentence, "" })
        {
            double expected = new Parser(grammar).Read(probe).Probability;
            Assert.That(new Parser(Grammar.Parse(text)).Read(probe).Probability, Is.EqualTo(expected).Within(1e-9));
        }

        static double Weight(string line) =>
            double.Parse(line[(line.LastIndexOf('[') + 1)..^1], System.Globalization.CultureInfo.InvariantCulture);
    }

    private static (Grammar Grammar, List<string> Warnings) Read(string text)
    {
        List<string> warnings = [];
        LineSource source = LineSource.FromString(text, "g") with { Warnings = warnings.Add };
        return (new Grammar(GrammarReader.Read(source)), warnings);
    }
}
