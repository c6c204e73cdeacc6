using System.Text;
using Microsoft.ML;
using MLGrammar.Text;

namespace MLGrammar.Tests.Grammars;

/// <summary>Text as people type it, read by grammars that were learned from trees.</summary>
public class RawTextTests
{
    private static readonly Grammar English = SmallTreebanks.Train(SmallTreebanks.Splitting);

    [TestCase(
        "The old dog didn't chase Mary's cat, because it was raining.",
        "The old dog did n't chase Mary 's cat , because it was raining .")]
    [TestCase("native-like and/or 1-7 non-native", "native - like and / or 1 - 7 non-native")]
    [TestCase("didn´t didnʼt DIDN’T", "did n´t did nʼt DID N’T")]
    [TestCase("great😂👍🏽 :-( great:)", "great 😂 👍🏽 :-( great :)")]
    [TestCase("(see https://example.org/a_(b)?x=1).", "( see https://example.org/a_(b)?x=1 ) .")]
    [TestCase("Write to a-b@example.org.", "Write to a-b@example.org .")]
    [TestCase("Mr. Smith said «no» in the U.S.", "Mr. Smith said « no » in the U.S.")]
    [TestCase("It was $1,000.50 at 9:30 [3,14]...", "It was $ 1,000.50 at 9:30 [ 3 , 14 ] ...")]
    [TestCase("We went , early.", "We went , early .")]
    public void RawTextIsSplitAsTheTreebankWas(string text, string tokens) =>
        Assert.That(Split(English, text), Is.EqualTo(tokens));

    [Test]
    public void EachTreebankHasItsOwnWay()
    {
        Grammar keeping = SmallTreebanks.Train(SmallTreebanks.Keeping);
        Grammar french = SmallTreebanks.Train(SmallTreebanks.French);
        Grammar japanese = SmallTreebanks.Train(SmallTreebanks.Japanese);
        Grammar formal = SmallTreebanks.Train("(S (A a) (B b))");

        Assert.That(Split(keeping, "native-like and/or 1-7."), Is.EqualTo("native-like and/or 1-7 ."));
        Assert.That(Split(french, "l'ami qu'elle voit aujourd'hui."), Is.EqualTo("l' ami qu' elle voit aujourd'hui ."));
        Assert.That(Split(japanese, "学生がパンを食べた。"), Is.EqualTo("学生 が パン を 食べ た 。"));
        Assert.That(Split(japanese, "東京新聞 を 読む 。"), Is.EqualTo("東京新聞 を 読む 。"));
        Assert.That(Split(formal, "ab a,b f(a)."), Is.EqualTo("ab a,b f(a)."));
    }

    [Test]
    public void AWordIsCutAtATreebanksSeam()
    {
        IEnumerable<string> nouns = "hest hund fisk bát vagn stól disk hatt ost lamp".Split(' ');
        string tagged = string.Join('\n', nouns.Select(noun => $"{noun}ur$/N $inn/D kom/V ./."));
        var parser = new Parser(SmallTreebanks.Train(SmallTreebanks.ToTrees(tagged)));

        Tree tree = parser.Read("hundurinn kom.").BestTree()!;

        Assert.That(tree.ToString(), Does.Contain("(N hundur) (D inn) (V kom) (. .)"));
    }

    [TestCase("The native-like dog did n't see friend(s) .")]
    [TestCase("Eau Gallie , Fla.")]
    [TestCase("a -LRB- 22-506 -RRB-")]
    [TestCase("“ We said “ah”s . ”")]
    public void TokenisedTextKeepsItsTokens(string text) => Assert.That(Split(English, text), Is.EqualTo(text));

    [Test]
    public void ADoubtfulRowGoesWithItsFile()
    {
        string[] Last(string row) => TextInput
            .FromString(string.Concat(Enumerable.Repeat("We went home .\n", 10)) + row)
            .ReadSentences(English)
            .Last().Tokens;

        Assert.That(Last("Naqsh-e Square"), Has.Length.EqualTo(2));
        Assert.That(Last("We went home."), Has.Length.EqualTo(4));
        Assert.That(English.Tokenize("Naqsh-e Square"), Has.Count.EqualTo(4));
    }

    [TestCase(
        "THE COMMITTEE HAS NOT APPROVED THE NEW BUDGET .", "the committee has not approved the new budget .")]
    [TestCase("We didn´t chase the ﬁrst cafe\u0301.", "We did n't chase the first café .")]
    [TestCase("We didnʼt chase mary.", "We did n't chase Mary .")]
    [TestCase("We said «no».", "We said “ no ” .")]
    [TestCase("We said \"ｎｏ\".", "We said “ no ” .")]
    public void OtherSpellingsAreReadAsThePlainOnes(string text, string plain)
    {
        string[] tokens = Split(English, text).Split(' ');

        Assert.That(English.Data.LookUp(tokens).Select(word => English.Words[word]), Is.EqualTo(plain.Split(' ')));
    }

    [Test]
    public void AParseOfCapitalsKeepsTheTextAndAgreesWithItsTree()
    {
        const string Text = "THE COMMITTEE HAS NOT APPROVED THE NEW BUDGET .";
        Parser parser = new Parser(English).Read(Text);
        Tree tree = parser.BestTree()!;
        double surprisal = new Predictor(English).Read(tree.Words()).Sum(entry => entry.Nats);

        Assert.That(tree.Words(), Is.EqualTo(Text.Split(' ')));
        Assert.That(tree.ToString(), Does.Contain("(VBZ HAS) (RB NOT)"));
        Assert.That(English.LogProbability(tree), Is.EqualTo(parser.BestLogProbability).Within(1e-4));
        Assert.That(surprisal, Is.EqualTo(-parser.LogProbability).Within(1e-4));
    }

    [TestCase("The shop closed early.|We went home.")]
    [TestCase("Mr. Smith saw the U.S.|We said “no.”|“Why?” he said.|It was 3.5 (not 4. Or 5) then!")]
    [TestCase("the shop closed .|we said \" no . \"|we went home .")]
    [TestCase("A heading|\n\n1. The shop closed")]
    [TestCase("猫が寝た。|「行く。」と言った。")]
    public void AParagraphIsSplitIntoSentences(string marked)
    {
        string text = marked.Replace("。|", "。").Replace('|', ' ');
        string[] expected = marked.Split('|', StringSplitOptions.TrimEntries);

        IReadOnlyList<SentenceSpan> sentences = English.SplitSentences(text);

        Assert.That(sentences.Select(sentence => sentence.Text), Is.EqualTo(expected));
        Assert.That(sentences.Select(sentence => text[sentence.Start..sentence.End]), Is.EqualTo(expected));
    }

    [Test]
    public void AnyTextIsCoveredInOrder()
    {
        string[] pieces =
        [
            .. ".,'’\"()[]-/:!?$#@&…。 \n\u0301\u200B\uFFFE".Select(mark => $"{mark}"),
            "\uD83D", "😂", "n't", "'s", "The", "U.S", "ß", "ﬁ", "1", "猫", "が", "l'", "www.a.b", ":-)", " ", "non",
        ];
        Grammar[] grammars =
            [English, SmallTreebanks.Train(SmallTreebanks.French), SmallTreebanks.Train(SmallTreebanks.Japanese)];
        var random = new Random(1);
        for (int trial = 0; trial < 6000; trial++)
        {
            Grammar grammar = grammars[trial % grammars.Length];
            string text = string.Concat(random.GetItems(pieces, random.Next(12)));
            string visible = string.Concat(TextInput.Tokenize(text));
            IReadOnlyList<Token> tokens = grammar.Tokenize(text);
            string sentences = string.Concat(grammar.SplitSentences(text).Select(sentence => sentence.Text));

            Assert.That(string.Concat(tokens.Select(token => text[token.Start..token.End])), Is.EqualTo(visible));
            Assert.That(string.Concat(TextInput.Tokenize(sentences)), Is.EqualTo(visible));
            Assert.That(grammar.Data.LookUp([.. tokens.Select(token => token.Text)]), Has.None.Negative, text);
        }
    }

    [Test]
    public void ATransformerSplitsTextUnlessToldNotTo()
    {
        var context = new MLContext(seed: 0);
        GrammarTransformer model = context.Grammar().CreateTransformer(English);
        GrammarTransformer spaced = model.With(model.Columns with { Tokenization = Tokenization.WhiteSpace });
        IDataView rows = context.Data.LoadFromEnumerable([new GrammarInput("The shop closed early.")]);

        GrammarMetrics metrics = context.Grammar().Evaluate(model.Transform(rows));

        Assert.That(new GrammarModel(model).Parse("The shop closed early.").Tokens, Has.Count.EqualTo(5));
        Assert.That(new GrammarModel(spaced).Parse("The shop closed early.").Tokens, Has.Count.EqualTo(4));
        Assert.That(metrics.PerplexityPerWord, Is.EqualTo(Math.Exp(-metrics.LogLikelihood / 5)).Within(1e-9));
        Assert.That(Tags(model), Has.Length.EqualTo(5));
        Assert.That(Tags(spaced), Has.Length.EqualTo(4));

        string[] Tags(GrammarTransformer transformer) =>
            context.Data.CreateEnumerable<GrammarPrediction>(transformer.Transform(rows), false).Single().Tags;
    }

    [Test]
    public void OurOwnCompositionAgreesWithTheRuntimes()
    {
        Assume.That("e\u0301".Normalize(), Has.Length.EqualTo(1), "The runtime is in globalization-invariant mode.");
        string[] words = ["café", "Việt", "e\u0302\u0323", "ᾅδης", "йод", "がっこう", "한국어", "ئۇيغۇر", "কো", "\u0301a"];

        foreach (string word in words)
        {
            string decomposed = word.Normalize(NormalizationForm.FormD);
            Assert.That(CanonicalForms.Decompose(word), Is.EqualTo(decomposed));
            Assert.That(CanonicalForms.Compose(decomposed), Is.EqualTo(word.Normalize()));
        }
    }

    private static string Split(Grammar grammar, string text) =>
        string.Join(' ', grammar.Tokenize(text).Select(token => token.Text));
}
