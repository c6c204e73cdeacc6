using System.Globalization;
using Microsoft.ML;
using MLGrammar.Model;

namespace MLGrammar.Tests.Grammars;

/// <summary>Unknown words pay for their spelling, so that a trained grammar is a distribution over tokens.</summary>
public class SpellingTests
{
    private static readonly string[] Learners = ["em", "treebank", "latent", "automaton", "ngram"];

    /// <summary>Every text of one to five of these letters, among them all the corpus's words.</summary>
    private static readonly string[] Texts = [.. Enumerable.Range(1, 5).SelectMany(length => AllTexts("abA", length))];

    /// <summary>"a" and then a word in lower case, most of which are seen once.</summary>
    private static readonly string[] Seconds =
        [.. AllTexts("ab", 5), .. AllTexts("ab", 4), .. Known.Repeat("b", 30), .. Known.Repeat("ab", 20)];

    private static readonly Corpus Trees =
        Corpus.FromTrees(Seconds.Select(word => Tree.Parse($"(S (D a) (N {word}))")));

    private static Grammar Em => field ??= Train("em").Grammar;

    [Test]
    public void TheTokensThatAreReadAsOneWordShareItsProbability([ValueSource(nameof(Learners))] string learner)
    {
        Grammar grammar = Train(learner).Grammar;
        string[] tokens = [.. Texts.Union(grammar.Words)];
        string[][] sentences = [.. from first in tokens[..12] from second in tokens select new[] { first, second }];

        double total = Total(grammar);
        double withoutSpelling = Total(grammar.WithoutSpellingModel());

        Assert.That(total, Is.InRange(0.3, 1));
        Assert.That(withoutSpelling, Is.GreaterThan(1));

        double Total(Grammar model)
        {
            var parser = new Parser(model);
            return sentences.Sum(sentence => parser.Read(sentence).Probability);
        }
    }

    [Test]
    public void EachWordsSpellingsSumToAtMostOne(
        [Values("ab", "Ab", "A", "<unk>", "<unk:a:ab>")] string word, [Values] bool isFirst)
    {
        var spelling = new SpellingModel(CharacterModel.Learn(["a", "ab", "b", "bab", "Ba"]), 0.5, 0.4, 0.1);
        IEnumerable<string> texts = Enumerable.Range(0, 7).SelectMany(length => AllTexts("abAB", length));

        double total = texts.Union([word]).Sum(text => Math.Exp(spelling.LogProbability(word, text, isFirst)));

        Assert.That(total, Is.InRange(0.6, 1));
    }

    [Test]
    public void EveryAnswerHasTheSameCharge([Values("em", "treebank", "latent", "ngram")] string learner)
    {
        Grammar grammar = Train(learner).Grammar;
        string[] tokens = ["A", "bbabbab"];
        Parser plain = new Parser(grammar.WithoutSpellingModel()).Read(tokens);

        Parser parser = new Parser(grammar).Read(tokens);

        double charge = parser.SpellingLogProbability;
        Tree tree = parser.BestTree()!;
        double surprisal = new Predictor(grammar).Read(tokens).Sum(entry => entry.Nats);
        double plainSurprisal = new Predictor(plain.Grammar).Read(tokens).Sum(entry => entry.Nats);
        Assert.That(charge, Is.LessThan(-5));
        Assert.That(tree, Is.EqualTo(plain.BestTree()));
        Assert.That(parser.LogProbability - plain.LogProbability, Is.EqualTo(charge).Within(1e-9));
        Assert.That(Math.Log(parser.Probability / plain.Probability), Is.EqualTo(charge).Within(1e-9));
        Assert.That(parser.BestLogProbability - plain.BestLogProbability, Is.EqualTo(charge).Within(1e-9));
        Assert.That(grammar.LogProbability(tree) - plain.Grammar.LogProbability(tree), Is.EqualTo(charge).Within(1e-9));
        Assert.That(plainSurprisal - surprisal, Is.EqualTo(charge).Within(1e-9));
    }

    [Test]
    public void TheSummaryHasTheLikelihoodThatTheParserGives([Values] bool startsFromAGrammar)
    {
        // The given grammar reads most words as unknown, and has no parse for the last sentence.
        string[] sentences = [.. Seconds.Select(word => $"a {word}"), "a b b"];
        Grammar? initial = startsFromAGrammar ? Grammar.Parse("S -> 'a' N [1]\nN -> 'b' [0.5] | '<unk>' [0.5]") : null;

        var (grammar, summary) = InsideOutsideLearner.Train(
            Corpus.FromSentences(sentences), new() { InitialGrammar = initial, Iterations = 3 });

        var parser = new Parser(grammar);
        double sum = sentences.Select(sentence => parser.Read(sentence).LogProbability).Where(double.IsFinite).Sum();
        Assert.That(summary.LogLikelihood, Is.EqualTo(sum).Within(1e-3));
    }

    [Test]
    public void ACapitalAtTheStartCostsLittle()
    {
        var parser = new Parser(Em);

        double cost = parser.Read("a b").LogProbability - parser.Read("A b").LogProbability;

        Assert.That(cost, Is.InRange(0, 6));
        Assert.That(parser.UnknownWordCount, Is.Zero);
    }

    [Test]
    public void TextWithALiteralUnknownWordPaysNextToNothingForIt()
    {
        Corpus corpus = Corpus.FromSentences(Enumerable.Range(0, 2000).Select(row => row % 2 == 0 ? "a b" : "a <unk>"));
        var parser = new Parser(InsideOutsideLearner.Train(corpus, new() { Iterations = 3 }).Grammar);

        double literal = parser.Read("a <unk>").SpellingLogProbability - parser.Read("a b").SpellingLogProbability;

        Assert.That(literal, Is.EqualTo(0).Within(0.002));
        Assert.That(parser.Read("a new").SpellingLogProbability, Is.LessThan(-10));
    }

    [Test]
    public void AMemberOfATokenClassPaysNothing()
    {
        var parser = new Parser(Em.WithTokenClasses([new TokenClass("b", "[0-9]+")]));

        Assert.That(parser.Read("a 123456").LogProbability, Is.EqualTo(parser.Read("a b").LogProbability));
        Assert.That(parser.Read("123456").SpellingLogProbability, Is.Zero);
        Assert.That(parser.UnknownWordCount, Is.Zero);
    }

    [Test]
    public void ClosedLanguagesAndWrittenGrammarsHaveNoSpellingModel()
    {
        Corpus closed = Corpus.FromSentences(Known.Sentences(Known.Nested, 100));

        Assert.That(InsideOutsideLearner.Train(closed, new() { Iterations = 1 }).Grammar.HasSpellingModel, Is.False);
        Assert.That(new Parser(Grammar.Parse("S -> '<unk>' [1]")).Read("anything").Probability, Is.EqualTo(1));
    }

    [Test]
    public void GrammarTextKeepsTheCharge()
    {
        double expected = new Parser(Em).Read("A bbabbab").LogProbability;

        Grammar reread = Grammar.Parse(Em.ToString());

        Assert.That(new Parser(reread).Read("A bbabbab").LogProbability, Is.EqualTo(expected).Within(1e-12));
        Assert.That(Em.WithoutSpellingModel().ToString(), Does.Not.Contain("#%spelling"));
    }

    [Test]
    public void ImpossibleSharesAreRefused([Values("0.1 0.1", "0.1 0.1 1", "0 0.1 0.1", "a b c")] string shares)
    {
        var error = Assert.Throws<InputFormatException>(() => Grammar.Parse($"S -> 'a' [1]\n#%spelling {shares}"));

        Assert.That(error!.Line, Is.EqualTo(2));
    }

    [Test]
    public void ScoringUnknownWordsAllocatesNothing()
    {
        var parser = new Parser(Em);
        string[] tokens = ["a", "bbabbab"];
        double first = parser.Read(tokens).LogProbability;

        long before = GC.GetAllocatedBytesForCurrentThread();
        double second = parser.Read(tokens).LogProbability;

        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
        Assert.That(second, Is.EqualTo(first));
    }

    [Test]
    public void TheToolScoresASavedModelWithDetails()
    {
        using var files = new Scratch();
        string path = files.Write("model.zip", "");
        var context = new MLContext();
        context.Model.Save(context.Grammar().CreateTransformer(Em), null, path);

        var result = Command.Pipe("a bbabbab zz", "score", path, "-", "--details").Succeeded();

        double logProbability = new Parser(Em).Read("a bbabbab zz").LogProbability;
        string[] cells = result.Lines[1].Split('\t');
        Assert.That(result.Lines[0], Is.EqualTo("log_probability\tprobability\tstatus\tunknown_words\ttokens\tscore"));
        Assert.That(double.Parse(cells[0], CultureInfo.InvariantCulture), Is.EqualTo(logProbability));
        Assert.That(cells[2..5], Is.EqualTo(new[] { "Ok", "2", "3" }));
        Assert.That(float.Parse(cells[5], CultureInfo.InvariantCulture), Is.EqualTo((float)(logProbability / 3)));
    }

    [Test]
    public void AModelOfTheFirstFormatKeepsItsColumnsAndCanStillCount()
    {
        string path = Path.Combine(AppContext.BaseDirectory, "Fixtures", "v1-em.zip");

        var model = (GrammarTransformer)new MLContext().Model.Load(path, out _);
        var result = Command.Pipe("the zz yy", "score", path, "-", "--details").Succeeded();

        Assert.That(model.Columns.UnknownWords, Is.Null);
        Assert.That(result.Lines[1].Split('\t')[3..5], Is.EqualTo(new[] { "2", "3" }));
    }

    private static TrainingResult Train(string learner) => learner switch
    {
        "em" => InsideOutsideLearner.Train(Trees, new() { Nonterminals = 3, Iterations = 20, Restarts = 1 }),
        "treebank" => TreebankLearner.Train(Trees),
        "latent" => LatentSplitMergeLearner.Train(Trees),
        "automaton" => SpectralAutomatonLearner.Train(Trees),
        _ => NGramLearner.Train(Trees),
    };

    private static IEnumerable<string> AllTexts(string letters, int length) => length == 0
        ? [""]
        : AllTexts(letters, length - 1).SelectMany(start => letters.Select(letter => start + letter));
}
