using System.Xml.Linq;

namespace MLGrammar.Tests.Engines;

public class ExplanationTests
{
    [Test]
    public void TheBestTreesAreThoseOfEnumeration([Values] Shape shape) => Seeded.Check(8, random =>
    {
        Grammar grammar = RandomGrammars.Make(shape, false, random);
        string[] words = [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => grammar.Words[random.Next(grammar.Words.Count)])];
        Dictionary<string, double> trees = new(Enumeration.Of(grammar, words).Where(derivation => derivation.Weight > 0).AggregateBy(derivation => derivation.Text, 0.0, (sum, derivation) => sum + derivation.Weight));
        var best = new Parser(grammar).Read(words).BestTrees(7);
        Assert.That(best.Select(entry => Math.Exp(entry.LogProbability)), Is.EqualTo(best.Select(entry => trees[entry.Tree.ToString()])).Within(1e-7).Percent);
        Assert.That(best.Select(entry => entry.Tree), Is.Unique);
        if (!grammar.IsLatent)
            Assert.That(best.Select(entry => Math.Exp(entry.LogProbability)), Is.EqualTo(trees.Values.OrderDescending().Take(7)).Within(1e-7).Percent);
    });

    [Test]
    public void TiesAndCyclesAreListed()
    {
        Assert.That(new Parser(Known.Ambiguous).Read("a a a").BestTrees(5).Select(entry => Math.Exp(entry.LogProbability)), Is.EqualTo(new[] { 0.03456, 0.03456 }).Within(1e-12));
        Assert.That(new Parser(Known.Ambiguous).Read(Known.Repeat("a", 20)).BestTrees(50).Select(entry => entry.LogProbability), Has.Exactly(50).EqualTo(-27.626036).Within(1e-6));
        Assert.That(new Parser(Grammar.Parse("S -> S [0.5] | 'a' [0.5]")).Read("a").BestTrees(3).Select(entry => entry.Tree.ToString()), Is.EqualTo(new[] { "(S a)", "(S (S a))", "(S (S (S a)))" }));
    }

    [Test]
    public void APrunedParserListsTreesWithTheirOwnProbabilities()
    {
        string[] trees = ["(S (P (A a) (A a)) (A a))", "(S (P (A a) (A a)) (A a))", "(S (A a) (P (A a) (A a)))"];
        Grammar grammar = LatentSplitMergeLearner.Train(Corpus.FromTrees(Enumerable.Range(0, 300).Select(index => Tree.Parse(trees[index % 3])))).Grammar;
        var best = new Parser(grammar).Read("a a a").BestTrees(2);
        Assert.That(best.Select(entry => entry.Tree.ToString()), Is.EqualTo(trees[1..]));
        Assert.That(best.Select(entry => Math.Exp(entry.LogProbability)), Is.EqualTo(new[] { 2 / 3.0, 1 / 3.0 }).Within(0.03));
    }

    [Test]
    public void PrefixProbabilitiesMatchAClosedForm()
    {
        // Left recursion, a unary cycle and weights that are not normalised: the language is a^n with probability 2^-n.
        IReadOnlyList<Surprisal> entries = new Predictor(Grammar.Parse("S -> S 'a' [0.25] | T [0.5] | 'a' [3]\nT -> S [1]")).Read(Known.Repeat("a", 400));
        Assert.That(entries.Select(entry => entry.Nats), Is.EqualTo(Enumerable.Repeat(Math.Log(2), 400).Prepend(0)).Within(1e-9));
    }

    [Test]
    public void PredictionsAreDistributionsThatMultiplyToTheSentence([Values] Shape shape) => Seeded.Check(8, random =>
    {
        Grammar grammar = RandomGrammars.Make(shape, false, random).NormalizeRules().RenormalizeToLength(4);
        string[] words = grammar.Sample(1).First(tree => tree.WordCount < 12).Words();
        IReadOnlyList<Surprisal> entries = new Predictor(grammar).Read(words, expected: 100);
        Assert.That(entries.Select(entry => entry.Expected.Sum(word => word.Probability)), Is.All.EqualTo(1).Within(1e-6));
        Assert.That(entries.Sum(entry => entry.Nats), Is.EqualTo(-new Parser(grammar).Read(words).LogProbability).Within(1e-6));
    });

    [Test]
    public void TheToolSaysWhereASentenceWentWrongAndWhatWasExpected()
    {
        using var files = new Scratch();
        string grammar = files.Write("g.pcfg", "S -> 'a' S 'b' [0.5] | 'c' [0.5]");
        Assert.That(
            Command.Pipe("a c =z b", "surprisal", grammar, "-", "--expected", "1").Succeeded().Lines[3..],
            Is.EqualTo(new[] { "1\t2\t'=z\tInfinity\tb 1", "1\t3\tb\tNaN\t", "1\t4\t</s>\tNaN\t" }));
        Assert.That(Command.Pipe("b\na c b", "spans", grammar, "-").Succeeded().Lines[1..], Is.EqualTo(new[] { "2\t0\t3\tS\t1\ta c b", "2\t1\t2\tS\t1\tc" }));
        Assert.That(Command.Pipe("c", "parse", grammar, "-", "--best", "4").Succeeded().Lines[1..], Is.EqualTo(new[] { $"1\t1\t{Math.Log(0.5)}\t(S c)" }));
        Assert.That(Command.Pipe("a c b", "parse", grammar, "-", "--draw", "text").Succeeded().Output, Is.EqualTo("S\n├─ a\n├─ S ─ c\n└─ b\n\n"));
        Assert.That(Command.Run("inspect", grammar).Succeeded().Output, Does.Match(@"1 symbols.*\nStart +S\nTight +yes(.|\n)*0.5  -> 'a' S 'b'\n +words  c 0.5"));
    }

    [Test]
    public void TokensStayTextInPicturesAndPages()
    {
        const string Hostile = "</text><script>\"&'\u001b[2J";
        Tree tree = new("<b>", [new Tree("f(x)"), new Tree("LongerThanItsWord", [new Tree("i")]), new Tree(Hostile)]);
        Assert.That(XElement.Parse(tree.ToSvg()).Elements().Where(element => element.Name.LocalName == "text").Select(element => element.Value),
            Is.EquivalentTo(new[] { "<b>", "f(x)", "LongerThanItsWord", "i", Hostile.Replace("\u001b", "\\u001B", StringComparison.Ordinal) }));
        Assert.That(tree.ToText().Contains('\u001b'), Is.False);

        using var files = new Scratch();
        string sentences = files.Write("a.txt", $"{Hostile} <img/src=x>\n{Hostile} <img/src=x>");
        Command.Run("train", "em", sentences, "-o", files["m.zip"], "--iterations", "3", "--nonterminals", "2").Succeeded();
        Command.Run("report", files["m.zip"], sentences, "-o", sentences).FailedWith("would overwrite the sentences");
        Assert.That(Command.Run("report", files["m.zip"], sentences).Succeeded().Output, Does.Contain("&lt;script&gt;").And.Contain("<polyline").And.Not.Contain("<script").And.Not.Contain("<img"));
    }
}
