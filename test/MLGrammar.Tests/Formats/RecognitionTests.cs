using System.Text;
using Microsoft.ML;

namespace MLGrammar.Tests.Formats;

/// <summary>Files as they are distributed. Sentences are compared with | after each token and a line each.</summary>
public class RecognitionTests
{
    private const string TwoSentences = "Dogs|bark\nCats|purr";

    [TestCase("Dogs NNS B-NP\nbark VBP B-VP\n\nCats NNS B-NP\npurr VBP B-VP")]
    [TestCase("-DOCSTART- -X- O O\n\nDogs NNS B-NP O\nbark VBP B-VP O\n\nCats NNS B-NP O\npurr VBP B-VP O\n\n")]
    [TestCase("Dogs\tNNS\t2\nbark\tVBP\t0\n\nCats\tNNS\t2\npurr\tVBP\t0")]
    [TestCase("# id = 1\n1 Dogs dog NNS\n2 bark bark VBP\n\n1 Cats cat NNS\n2 purr purr VBP")]
    [TestCase(
        "1 Dogs dog NNS N _ 2 s _ _\n2 bark bark VBP V _ 0 r _ _\n\n"
        + "1 Cats cat NNS N _ 2 s _ _\n2 purr _ VBP V _ 0 r _ _")]
    [TestCase(
        "1 Dogs dog dog NNS NNS _ _ 2 2 s s _ _ A0\n2 bark bark bark VBP VBP _ _ 0 0 r r Y b _\n\n"
        + "1 Cats cat cat NNS NNS _ _ 2 2 s s _ _\n2 purr purr purr VBP VBP _ _ 0 0 r r _ _")]
    [TestCase(
        "#begin document (a); part 000\na 0 0 Dogs NNS (S* - - - - * -\na 0 1 bark VBP *) - - - - * -\n\n"
        + "a 0 0 Cats NNS (S* - - - - * -\na 0 1 purr VBP *) - - - - * -\n\n#end document")]
    [TestCase("Dogs/NNS bark/VBP\n\n\tCats/NNS purr/VBP")]
    [TestCase("<Sentence id=1>\nDogs_NNS bark_VBP\n</Sentence>\nCats_NNS purr_VBP")]
    [TestCase("Dogs_NNS\nbark_VBP\n\nCats_NNS\npurr_VBP")]
    [TestCase("[ Dogs/NNS ]\n\nbark/VBP\n======\n[ Cats/NNS ]\npurr/VBP")]
    [TestCase("<DOC>\n<DATE> 1996 </DATE>\n<S ID=1> (S (NNS Dogs) (VBP bark)) </S>\n(S (NNS Cats) (VBP purr))\n</DOC>")]
    [TestCase("#1 first (of two\n(S (NNS Dogs) (VBP bark))\n/* a\n(X y) */\n#2 (S (NNS Cats) (VBP purr))")]
    [TestCase("a.1\t(S (NNS Dogs) (VBP bark))\t-3.5\nCats purr\n(S (NNS Cats) (VBP purr))")]
    [TestCase("(S (NNS Dogs dog) (VBP bark bark))\n(S (NP-SBJ *0*) (NNS Cats cat) (VBP purr purr))")]
    [TestCase("(S (NNS 0=Dogs) (VBP 1=bark))\n(S (NNS 0=Cats) (VBP 1=purr))")]
    public void WordsAndTagsAreFoundByContent(string text)
    {
        foreach (TextInput input in new[] { TextInput.FromString(text, "a.txt"), TextInput.FromString(text, "a.tsv") })
        {
            Assert.That(Sentences(input), Is.EqualTo(TwoSentences));
            IEnumerable<string[]> tags = input.ReadTreebank().Select(entry => entry.Tree.Tags());
            Assert.That(tags, Has.All.EqualTo(new[] { "NNS", "VBP" }));
        }
    }

    [TestCase("a.txt", "The/at dog/nn ran/vbd ./.", "The|dog|ran|.")]
    [TestCase("a.txt", "The_DT dog_NN", "The|dog")]
    [TestCase("a.txt", "(3 (2 It) (4 (2 is) (4 great)))", "It|is|great")]
    [TestCase("a.txt", "# # I-NP\n5 CD I-NP\n\n# # B-NP", "#|5\n#")]
    [TestCase("a.txt", "3 2\n1 2 0 1\n0 3 1 1 0\n1 4 0 1 0 1", "0|1\n0|1|0|1")]
    [TestCase("a.txt", "2 3\n2 0 2\n1 1", "0|2\n1")]
    [TestCase("a.txt", "id,text\n1,Dogs bark\n2,Cats purr", TwoSentences)]
    [TestCase("a.txt", "{\"text\": \"Dogs bark\"}\n{\"id\": 1, \"text\": \"Cats purr\"}", TwoSentences)]
    [TestCase("a.json", "[{\"text\": \"Ada sleeps\"}]", "Ada|sleeps")]
    [TestCase("a.json", "[\n \"Dogs bark\",\n [\"Cats\", \"purr\"]\n]", TwoSentences)]
    [TestCase("a.json", "[\"Dogs\", \"bark\"]\n[\"Cats\", \"purr\"]", TwoSentences)]
    [TestCase("a.json", "{\"v\": 1, \"data\": [{\"text\": \"Dogs bark\"}, {\"text\": \"Cats purr\"}]}", TwoSentences)]
    [TestCase("a.json", "{\n\"text\": \"a]\\\"\"\n}\n{\n\"text\": \"b\"\n}", "a]\"\nb")]
    [TestCase("a.csv", "id,tokens\n1,\"['Dogs', 'bark']\"\n2,\"[\"\"Cats\"\",\"\"purr\"\"]\"", TwoSentences)]
    [TestCase("a.tsv", "tokens\n['it\\'s' \"o'k\"]\n[E5,E22]", "it's|o'k\nE5|E22")]
    [TestCase("a.csv", "text\n[laughs loudly]\n[sighs]", "[laughs|loudly]\n[sighs]")]
    [TestCase("a.ptb", "(S (NP (DET las el) (N casas casa)) (V caen caer))", "las|casas|caen")]
    [TestCase("a.ptb", "(S (NP the dog) (VP chased cats))\n(S a a)", "the|dog|chased|cats\na|a")]
    [TestCase("a.ptb", "( (IP-MAT (PP (NP (N 猫)) (P が)) (NP-SBJ *が*) (VB 寝る)) (ID 1_x;JP))", "猫|が|寝る")]
    [TestCase("a.ptb", "(S (NP-SBJ *speaker+hearer*) (VB go))", "go")]
    [TestCase("a.ptb", "(S (NP *) (VP saw (SBAR 0 (S it) 0=x)))\n(S (NP-SBJ *-1) go)", "saw|it|0=x\ngo")]
    [TestCase("a.ptb", "(S (RB *so*) (SYM *) (CD 0) (NP (-NONE- *)))", "*so*|*|0")]
    [TestCase("a.ptb", "( (IP-MAT (NP-SBJ (NPR Jean-Luc)) (VBD re-entered)) (ID 1_x))", "Jean-Luc|re-entered")]
    [TestCase("a.psd", "( (IP (V er-vera)) (ID 1))\n( (IP (N menn-menn) (N e-mail-e-mail)))", "er\nmenn|e-mail")]
    [TestCase("a.ptb", "(S (-LRB- () (N a) (PUNCT )) (.))", "(|a|)|.")]
    [TestCase("a.ptb", "#1 a\n(S (N a)\n#2 b (c)\n(S (N b))", "a\nb")]
    [TestCase("a.ptb", "(S\n a\n b\n c\n d))\n(\n(S\n a\n b\n c)", "a|b|c|d\na|b|c")]
    public void SentencesAreFound(string name, string text, string expected) =>
        Assert.That(Sentences(TextInput.FromString(text, name)), Is.EqualTo(expected));

    [TestCase("(add 1 (mul 2 3))\n(neg x)")]
    [TestCase("(and (p x) (q y))\n(not (p x))")]
    [TestCase("(See below)\n(Applause continues) Thank you\n( a ) *")]
    [TestCase("log_in open_file go_to\nsign_in READ_BLOCK")]
    [TestCase("1/2 3/4\nusr/bin and/or")]
    [TestCase("the dog barks\na cat sleeps\n\nthe cat barks\na dog sleeps")]
    [TestCase("DT NN VBZ\nDT NNS VBP\n\nPRP VBD RB")]
    [TestCase("1 the dog\n2 a cat\n3 one bird")]
    [TestCase("5 2\n1 2 0 1\n3 4")]
    [TestCase("text, and more text\nyes, please")]
    [TestCase("{\"a\": [1, 2]}\n[\"b\"]\n<a>b</a>")]
    public void TextThatLooksStructuredStaysText(string text) =>
        Assert.That(Sentences(TextInput.FromString(text, "a.txt")), Is.EqualTo(text.Replace(' ', '|')));

    [TestCase("a.tsv", "3\tx\tDogs bark\n4\ty\tCats purr", "3")]
    [TestCase("a.txt", "1;Dogs bark\n2;Cats purr", "2")]
    [TestCase("a.csv", "id,review\n1,Dogs bark\n2,Cats purr", "2")]
    [TestCase("a.csv", "0,1\nx,Dogs bark\ny,Cats purr", "1")]
    [TestCase("a.csv", "id,2024\n1,Dogs bark\n2,Cats purr", "2024")]
    public void AColumnMayBeGivenByNumber(string name, string text, string column) =>
        Assert.That(Sentences(TextInput.FromString(text, name).With(column: column)), Is.EqualTo(TwoSentences));

    [TestCase("a.ptb", "(S (VP (V 0=wake) (P 2=up)) (N 1=him))", "a.ptb:1: the tree is discontinuous")]
    [TestCase("a.ptb", "(S (A a))\n  (B b) c)", "a.ptb:2: 'c' stands outside")]
    [TestCase("a.ptb", "the dog\nbarks", "a.ptb:1: 'the' stands outside")]
    [TestCase("a.xml", "<?xml version=\"1.0\"?>\n<alpino>", "a.xml: this is Alpino XML")]
    [TestCase("a.txt", "#BOS 1\nJa ITJ -- -- 0\n#EOS 1", "a.txt: this is the NEGRA export format")]
    [TestCase("a.conll", "a X O\nb O", "a.conll:2: the line has 2 columns")]
    [TestCase("a.json", "[\"a\",\n\"b\"", "a.json:2: the JSON ends too soon")]
    public void WhatCannotBeReadIsNamed(string name, string text, string message) =>
        Assert.That(() => Sentences(TextInput.FromString(text, name)), InputFault.StartsWith(message));

    [TestCase("(S (A a) (B b))", null, "--format text")]
    [TestCase("(S (A a) (B b))", SentenceFormat.Text, "--format trees")]
    [TestCase("(S (A a) (B b))", SentenceFormat.Brackets, "--format trees")]
    [TestCase("der/XA Hund/XB", null, "--format tagged")]
    [TestCase("pos\tgood film\nneg\tbad film", null, "--column")]
    public void ADoubtNamesTheFlagOnce(string text, SentenceFormat? format, string flag)
    {
        List<string> warnings = [];
        TextInput input = TextInput.FromString(text, "a.txt").With(format).WithWarnings(warnings.Add);

        Assert.That(Sentences(input), Is.EqualTo(Sentences(input)));
        Assert.That(warnings, Has.Count.EqualTo(1).And.All.StartWith("a.txt").And.All.Contain(flag));
    }

    [Test]
    public void ALoadersWarningsReachTheLog()
    {
        var context = new MLContext();
        List<string> log = [];
        context.Log += (_, entry) => log.Add(entry.Message);

        context.Data.LoadSentences(TextInput.FromString("der/XA Hund/XB")).Preview();

        Assert.That(log, Has.Some.Contain("--format tagged"));
    }

    [TestCase(null, "(S (A a) (B b))\n")]
    [TestCase(null, "\r")]
    [TestCase(SentenceFormat.Trees, "(S (A a) (B b))\n")]
    [TestCase(SentenceFormat.Tagged, "a/X b/Y\n")]
    [TestCase(SentenceFormat.Conll, "a X\nb Y\n\n")]
    [TestCase(SentenceFormat.Conllu, "1 a _ X _ _ 0 r _ _\n\n")]
    [TestCase(SentenceFormat.Table, "id,text\n1,a\n")]
    [TestCase(SentenceFormat.Json, "[{\"text\": \"a\"}")]
    public void APipeIsNotReadAhead(SentenceFormat? format, string sent)
    {
        var input = new TextInput("pipe", () => new Pipe(sent, isLeftOpen: true));

        Assert.That(input.With(format).ReadSentences().Take(1).ToList(), Has.Count.EqualTo(1));
    }

    [Test]
    public void APipeIsTextWithAWarning()
    {
        List<string> warnings = [];
        TextInput input = new TextInput("pipe", () => new Pipe("(S (A a))\n")).WithWarnings(warnings.Add);

        Assert.That(Sentences(input), Is.EqualTo("(S|(A|a))"));
        Assert.That(warnings.Single(), Does.Contain("--format trees"));
    }

    [Test]
    public void APAutomaCMachineIsReadFromAPipe()
    {
        var pipe = new Pipe(
            "I: (state)\n(0) 1\nF: (state)\n(0) 0.5\nS: (state,symbol)\n(0,0) 1\nT: (state,symbol,state)\n(0,0,0) 1");

        Grammar grammar = new TextInput("pipe", () => pipe).ReadGrammar();

        Assert.That(new Parser(grammar).Read("0").Probability, Is.EqualTo(0.25).Within(1e-12));
    }

    [TestCase("a.txt", "a\n", "\na")]
    [TestCase("a.csv", "id,text\n1,a\n2,", "\n3,a")]
    [TestCase("a.jsonl", "\"a\"\n\"", "\"\n\"a\"")]
    [TestCase("a.json", "[\"a\",\"", "\",\"a\"]")]
    public void ALinePastTheLimitIsTooLongAndTheOthersGoOn(string name, string before, string after)
    {
        using var files = new Scratch();
        string path = files.Write(name, before + new string('a', Limits.LineLength + 1) + after);

        Command score = Command.Run("score", files.Write("g.pcfg", "S -> 'a' [1]"), path).Succeeded();

        Assert.That(score.Lines[1..].Select(row => row.Split('\t')[2]), Is.EqualTo(new[] { "Ok", "TooLong", "Ok" }));
        Assert.That(score.Error, Does.Contain("which is the limit"));
    }

    [TestCase("a.prd", "(S (A Dogs) (B bark))")]
    [TestCase("ca01", "Dogs/nns bark/vb")]
    public void AFoldersOtherFilesAreSkipped(string name, string text)
    {
        using var files = new Scratch();
        files.Write("README", "(Read this) first");
        files.Write("cats.txt", "ca01 news");
        string folder = Path.GetDirectoryName(files.Write(name, text))!;

        Assert.That(string.Concat(TextInput.FromTreebank(folder).Select(Sentences)), Is.EqualTo("Dogs|bark"));
    }

    [Test]
    public void AFolderThatCannotBeReadIsAnError()
    {
        if (OperatingSystem.IsWindows() || Environment.IsPrivilegedProcess)
        {
            Assert.Ignore("Needs Unix permissions that apply to this process.");
            return;
        }

        using var files = new Scratch();
        string folder = Path.GetDirectoryName(files.Write("a.ptb", "(S a)"))!;
        DirectoryInfo locked = Directory.CreateDirectory(files["locked"], UnixFileMode.None);

        Assert.That(() => TextInput.FromTreebank(folder), Throws.TypeOf<UnauthorizedAccessException>());
        locked.UnixFileMode = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;
    }

    [TestCase("valid.csv", "text\na b")]
    [TestCase("valid.txt", "a b")]
    public void ValidationDataWithoutTreesIsBlamed(string name, string text)
    {
        using var files = new Scratch();
        string trees = files.Write("train.ptb", "(S (A a) (B b))");

        Command.Run("train", "treebank", trees, "--valid", files.Write(name, text), "-o", files["m.zip"])
            .FailedWith(name);
    }

    [Test]
    public void TheRootsNameIsNotScored()
    {
        var evaluator = new BracketEvaluator();

        evaluator.Add(Tree.Parse("(TOP (S (NP (N a)) (V b)))"), Tree.Parse("(S1 (S (NP (N a)) (V b)))"));

        Assert.That(evaluator.Metrics.Labelled.F1, Is.EqualTo(1));
    }

    [TestCase("", 0)]
    [TestCase("QUOTE_LABEL ''\nQUOTE_LABEL POS", 3)]
    public void EvalbPutsBackAQuoteThatOnlyOneTreeDeletes(string quoteLabels, int matched)
    {
        TextInput gold = TextInput.FromString("(S (NP (NP (NNS dogs) (POS ')) (NN food)) (VP (VBZ smells)))");
        TextInput test = TextInput.FromString("(S (NP (NP (NNS dogs)) ('' ') (NN food)) (VP (VBZ smells)))");

        EvalbReport report = EvalbReport.Score(gold, test, TextInput.FromString($"DELETE_LABEL ''\n{quoteLabels}"));

        Assert.That(report.All.Brackets.Matched, Is.EqualTo(matched));
    }

    private static string Sentences(TextInput input) =>
        string.Join('\n', input.ReadSentences().Select(sentence => string.Join('|', sentence.Tokens)));

    /// <summary>Cannot seek. If it is left open, a read past what was sent would block, and so fails.</summary>
    private sealed class Pipe(string sent, bool isLeftOpen = false) : Text.ForwardStream
    {
        private readonly MemoryStream _sent = new(Encoding.UTF8.GetBytes(sent));

        protected override int ReadSome(Span<byte> buffer)
        {
            int count = _sent.Read(buffer);
            Assert.That(count > 0 || !isLeftOpen, "The reader waits for more.");
            return count;
        }
    }
}
