using System.Text;

namespace MLGrammar.Tests.Formats;

public class TreeFormatTests
{
    [Test]
    public void AwkwardWordsSurviveARoundTrip()
    {
        string[] words = ["f(x)", ")", "New York", "a\nb"];
        var tree = new Tree("S", words.Select(word => new Tree(word)));

        string text = tree.ToString();

        Assert.That(text, Is.EqualTo("(S f-LRB-x-RRB- -RRB- New-U+0020-York a-U+000A-b)"));
        Assert.That(Tree.Parse(text), Is.EqualTo(tree));
    }

    [TestCase("(S a (S c) b)")]
    [TestCase("( (A a) (B b) (C c))")]
    [TestCase("(PRN (-LRB- -LRB-) (X x))")]
    public void WritingUndoesReading(string text) => Assert.That(Tree.Parse(text).ToString(), Is.EqualTo(text));

    [Test]
    public void TreesMayBeIndentedOrShareALine()
    {
        TextInput input = TextInput.FromString("\n( (S\r\n\t(A a)\r\n\t(B b) ) )\n(X x)(Y y)");

        IEnumerable<string> numberedTrees = input.ReadTrees().Select(entry => $"{entry.Line} {entry.Tree}");

        Assert.That(numberedTrees, Is.EqualTo(new[] { "2 ( (S (A a) (B b)))", "5 (X x)", "5 (Y y)" }));
    }

    [TestCase("(S a)\n(S (A a)\n(S b)", "text:2: the tree that starts here is never closed")]
    [TestCase("(S a))", "text:1: a ')' closes no bracket")]
    [TestCase("(S a)\nthe dog", "text:2: 'the' stands outside")]
    [TestCase("(S (A) b)", "text:1: a bracket holds no words")]
    [TestCase("(", "text:1: the tree that starts here")]
    public void FaultsNameTheirLine(string text, string message) =>
        Assert.That(() => TextInput.FromString(text).ReadTrees().ToList(), InputFault.StartsWith(message));

    [Test]
    public void DepthIsLimitedAndNeverOverflowsTheStack()
    {
        string deepest = Nest(Limits.TreeDepth);
        string tooDeep = Nest(100_000);

        Assert.That(Tree.Parse(deepest).ToString(), Is.EqualTo(deepest));
        Assert.That(() => Tree.Parse(tooDeep), Throws.TypeOf<InputFormatException>().With.Message.Contains("limit"));

        static string Nest(int depth) => string.Concat(Enumerable.Repeat("(X ", depth)) + "a" + new string(')', depth);
    }

    [Test]
    public void BracketedSentencesNeedNoLabels()
    {
        TextInput input = TextInput.FromString("(the dog) saw (a (big cat))\n\nrain\n(it rains)");

        IEnumerable<string> trees = input.ReadBracketedSentences().Select(entry => entry.Tree.ToString());

        Assert.That(trees, Is.EqualTo(new[] { "(X (X the dog) saw (X a (X big cat)))", "(X rain)", "(X it rains)" }));
    }

    [Test]
    public void ABracketedSentenceMustCloseOnItsLine()
    {
        TextInput input = TextInput.FromString("a b\n(a b");

        Assert.That(() => input.ReadBracketedSentences().ToList(), InputFault.StartsWith("text:2:"));
    }

    [Test]
    public void MarkedEncodingsAndAnyLineEndingReadAlike(
        [Values("utf-8", "utf-16", "utf-16BE", "utf-32")] string name,
        [Values("\n", "\r\n", "\r")] string ending)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        byte[] bytes = [.. encoding.GetPreamble(), .. encoding.GetBytes($"café{ending}{ending}b{ending}")];
        var input = new TextInput("file", () => new MemoryStream(bytes));

        Assert.That(input.ReadLines(), Is.EqualTo(new[] { "café", "", "b" }));
    }

    [TestCase("latin1", false, "file:2: the bytes are not UTF-8")]
    [TestCase("latin1", true, "file:2: the bytes are not UTF-8")]
    [TestCase("utf-16", false, "file:1: found a NUL byte")]
    public void UnmarkedEncodingsAreRefused(string name, bool utf8Mark, string message)
    {
        byte[] mark = utf8Mark ? Encoding.UTF8.GetPreamble() : [];
        byte[] bytes = [.. mark, .. Encoding.GetEncoding(name).GetBytes("a\ncafé noir\n")];
        var input = new TextInput("file", () => new MemoryStream(bytes));

        Assert.That(() => input.ReadLines().ToList(), InputFault.StartsWith(message));
    }
}
