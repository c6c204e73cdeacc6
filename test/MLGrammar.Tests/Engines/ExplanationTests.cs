using System.Xml.Linq;

namespace MLGrammar.Tests.Engines;

/// <summary>What a grammar can say about a sentence beyond its score: its best trees, surprisal and pictures.</summary>
public class ExplanationTests
{
    private const string Nested = "S -> 'a' S 'b' [0.5] | 'c' [0.5]";

    /// <summary>A token that would break out of SVG or HTML, or clear a terminal, if it were not escaped.</summary>
    private const string Hostile = "</text><script>\"&'\u001b[2J";

    [Test]
    public void TheBestTreesAreThoseOfEnumeration([Values] Shape shape) => Seeded.Check(8, random =>
    {
        const int TreeCount = 7;
        Grammar grammar = RandomGrammars.Make(shape, false, random);
        int length = random.Next(1, 4);
        string[] words = [.. Enumerable.Range(0, length).Select(_ => grammar.Words[random.Next(grammar.Words.Count)])];
        Dictionary<string, double> enumerated = Enumeration.Of(grammar, words)
            .Where(derivation => derivation.Weight > 0)
            .AggregateBy(derivation => derivation.Text, 0.0, (sum, derivation) => sum + derivation.Weight)
            .ToDictionary();

        var best = new Parser(grammar).Read(words).BestTrees(TreeCount);

        double[] probabilities = [.. best.Select(entry => Math.Exp(entry.LogProbability))];
        double[] ofTheSameTrees = [.. best.Select(entry => enumerated[entry.Tree.ToString()])];
        double[] greatest = [.. enumerated.Values.OrderDescending().Take(TreeCount)];
        Assert.That(probabilities, Is.EqualTo(ofTheSameTrees).Within(1e-7).Percent);
        Assert.That(best.Select(entry => entry.Tree), Is.Unique);
        if (!grammar.IsLatent)
            Assert.That(probabilities, Is.EqualTo(greatest).Within(1e-7).Percent);
    });

    [Test]
    public void TiesAreListed()
    {
        var all = new Parser(Known.Ambiguous).Read("a a a").BestTrees(5);
        var some = new Parser(Known.Ambiguous).Read(Known.Repeat("a", 20)).BestTrees(50);

        double[] probabilities = [.. all.Select(entry => Math.Exp(entry.LogProbability))];
        Assert.That(probabilities, Is.EqualTo(new[] { 0.03456, 0.03456 }).Within(1e-12));
        Assert.That(some.Select(entry => entry.LogProbability), Has.Exactly(50).EqualTo(-27.626036).Within(1e-6));
    }

    [Test]
    public void CyclesAreListed()
    {
        Grammar grammar = Grammar.Parse("S -> S [0.5] | 'a' [0.5]");

        var best = new Parser(grammar).Read("a").BestTrees(3);

        string[] expected = ["(S a)", "(S (S a))", "(S (S (S a)))"];
        Assert.That(best.Select(entry => entry.Tree.ToString()), Is.EqualTo(expected));
    }

    [Test]
    public void APrunedParserListsTreesWithTheirOwnProbabilities()
    {
        const string LeftBranching = "(S (P (A a) (A a)) (A a))";
        const string RightBranching = "(S (A a) (P (A a) (A a)))";
        string[] cycle = [LeftBranching, LeftBranching, RightBranching];
        Corpus corpus = Corpus.FromTrees(Enumerable.Range(0, 300).Select(index => Tree.Parse(cycle[index % 3])));
        Grammar grammar = LatentSplitMergeLearner.Train(corpus).Grammar;

        var best = new Parser(grammar).Read("a a a").BestTrees(2);

        double[] probabilities = [.. best.Select(entry => Math.Exp(entry.LogProbability))];
        Assert.That(best.Select(entry => entry.Tree.ToString()), Is.EqualTo(new[] { LeftBranching, RightBranching }));
        Assert.That(probabilities, Is.EqualTo(new[] { 2 / 3.0, 1 / 3.0 }).Within(0.03));
    }

    [Test]
    public void PrefixProbabilitiesMatchAClosedForm()
    {
        // Left recursion, a unary cycle and weights that are not normalised: a^n has probability 2^-n.
        const int Length = 400;
        Grammar grammar = Grammar.Parse("S -> S 'a' [0.25] | T [0.5] | 'a' [3]\nT -> S [1]");

        IReadOnlyList<Surprisal> entries = new Predictor(grammar).Read(Known.Repeat("a", Length));

        double[] expected = [0, .. Enumerable.Repeat(Math.Log(2), Length)];
        Assert.That(entries.Select(entry => entry.Nats), Is.EqualTo(expected).Within(1e-9));
    }

    [Test]
    public void PredictionsAreDistributionsThatMultiplyToTheSentence([Values] Shape shape) => Seeded.Check(8, random =>
    {
        Grammar grammar = RandomGrammars.Make(shape, false, random).NormalizeRules().RenormalizeToLength(4);
        string[] words = grammar.Sample(1).First(tree => tree.WordCount < 12).Words();
        double logProbability = new Parser(grammar).Read(words).LogProbability;

        IReadOnlyList<Surprisal> entries = new Predictor(grammar).Read(words, expected: 100);

        double[] totals = [.. entries.Select(entry => entry.Expected.Sum(word => word.Probability))];
        Assert.That(totals, Is.All.EqualTo(1).Within(1e-6));
        Assert.That(entries.Sum(entry => entry.Nats), Is.EqualTo(-logProbability).Within(1e-6));
    });

    [Test]
    public void TheToolSaysWhereASentenceWentWrongAndWhatWasExpected()
    {
        using var files = new Scratch();
        string grammar = files.Write("g.pcfg", Nested);

        var surprisal = Command.Pipe("a c =z b", "surprisal", grammar, "-", "--expected", "1").Succeeded();

        string[] fromTheFault = ["1\t2\t'=z\tInfinity\tb 1", "1\t3\tb\tNaN\t", "1\t4\t</s>\tNaN\t"];
        Assert.That(surprisal.Lines[3..], Is.EqualTo(fromTheFault));
    }

    [Test]
    public void TheToolShowsSpansTreesAndTheGrammar()
    {
        using var files = new Scratch();
        string grammar = files.Write("g.pcfg", Nested);

        var spans = Command.Pipe("b\na c b", "spans", grammar, "-").Succeeded();
        var best = Command.Pipe("c", "parse", grammar, "-", "--best", "4").Succeeded();
        var drawing = Command.Pipe("a c b", "parse", grammar, "-", "--draw", "text").Succeeded();
        var summary = Command.Run("inspect", grammar).Succeeded();

        Assert.That(spans.Lines[1..], Is.EqualTo(new[] { "2\t0\t3\tS\t1\ta c b", "2\t1\t2\tS\t1\tc" }));
        Assert.That(best.Lines[1..], Is.EqualTo(new[] { $"1\t1\t{Math.Log(0.5)}\t(S c)" }));
        Assert.That(drawing.Output, Is.EqualTo("S\n├─ a\n├─ S ─ c\n└─ b\n\n"));
        Assert.That(
            summary.Output,
            Does.Match(@"1 symbols.*\nStart +S\nTight +yes(.|\n)*0.5  -> 'a' S 'b'\n +words  c 0.5"));
    }

    [Test]
    public void TokensStayTextInPictures()
    {
        Tree tree = new("<b>", [new Tree("f(x)"), new Tree("LongerThanItsWord", [new Tree("i")]), new Tree(Hostile)]);

        IEnumerable<string> texts = XElement.Parse(tree.ToSvg()).Elements()
            .Where(element => element.Name.LocalName == "text")
            .Select(element => element.Value);

        string escaped = Hostile.Replace("\u001b", "\\u001B", StringComparison.Ordinal);
        Assert.That(texts, Is.EquivalentTo(new[] { "<b>", "f(x)", "LongerThanItsWord", "i", escaped }));
        Assert.That(tree.ToText().Contains('\u001b'), Is.False);
    }

    [Test]
    public void TokensStayTextInPages()
    {
        using var files = new Scratch();
        string model = files["m.zip"];
        string sentences = files.Write("a.txt", $"{Hostile} <img/src=x>\n{Hostile} <img/src=x>");
        Command.Run("train", "em", sentences, "-o", model, "--iterations", "3", "--nonterminals", "2").Succeeded();

        var overwriting = Command.Run("report", model, sentences, "-o", sentences);
        string page = Command.Run("report", model, sentences).Succeeded().Output;

        overwriting.FailedWith("would overwrite the sentences");
        Assert.That(page, Does.Contain("&lt;script&gt;").And.Contain("<polyline"));
        Assert.That(page, Does.Not.Contain("<script").And.Not.Contain("<img"));
    }
}
