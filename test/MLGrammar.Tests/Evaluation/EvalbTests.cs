namespace MLGrammar.Tests.Evaluation;

public class EvalbTests
{
    private const string Gold = "(S (NP (N x) (POS ')) (N y))\n";

    [Test]
    public void ASentenceIsDroppedWhereTheTagsDisagreeOnPunctuation()
    {
        const string OtherPunctuation = "(S (NP (N x) ('' ')) (N y))\n";
        const string Unparsed = "(())\n";
        const string Crossing = "(S (N x) (X (POS ') (V y)))\n";

        EvalbReport report = Score(
            gold: Gold + Gold + Gold + Gold,
            test: OtherPunctuation + Unparsed + Crossing + Gold,
            parameters: "DELETE_LABEL ''\nCUTOFF_LEN 2");

        EvalbTotals all = report.All;
        Assert.That(all.Sentences, Is.EqualTo(4));
        Assert.That(all.Errors, Is.EqualTo(1));
        Assert.That(all.Skipped, Is.EqualTo(1));
        Assert.That(all.Brackets, Is.EqualTo(new BracketScore(Matched: 3, Gold: 4, Proposed: 4)));
        Assert.That(all.Crossing, Is.EqualTo(1));
        Assert.That(all.RightTags, Is.EqualTo(5));
        Assert.That(all.CompleteMatch, Is.EqualTo(0.5));
        Assert.That(report.WithinCutoff.Sentences, Is.Zero);
        Assert.That(report.ToString(), Does.Not.Contain("NaN"));
    }

    [TestCase("", 1)]
    [TestCase("LABELED 0", 2)]
    [TestCase("EQ_LABEL X NP", 2)]
    public void LabelsMatchAsTheParametersSay(string parameters, int matched)
    {
        EvalbReport report = Score(Gold, "(S-1 (X (N x) (POS ')) (N y))", parameters);

        Assert.That(report.All.Brackets.Matched, Is.EqualTo(matched));
    }

    [TestCase(Gold, Gold, "# a\nCUTOFF forty", "prm:2: expected a parameter")]
    [TestCase(Gold + Gold, Gold, "", "test: there is no line 2")]
    [TestCase(Gold + Gold, Gold + "(S\n", "", "test:2: the tree")]
    [TestCase(Gold + Gold, "(S z)\n(S z)", "MAX_ERROR 0", "test:2: the words differ")]
    public void FaultsNameTheirPlace(string gold, string test, string parameters, string message) => Assert.That(
        () => Score(gold, test, parameters),
        Throws.TypeOf<InputFormatException>().With.Message.StartsWith(message));

    private static EvalbReport Score(string gold, string test, string parameters) => EvalbReport.Score(
        TextInput.FromString(gold, "gold"),
        TextInput.FromString(test, "test"),
        TextInput.FromString(parameters, "prm"));
}
