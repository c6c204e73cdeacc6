namespace MLGrammar.Tests.Evaluation;

public class EvalbTests
{
    private const string Gold = "(S (NP (N x) (POS ')) (N y))\n";

    [Test]
    public void ASentenceIsDroppedWhereTheTagsDisagreeOnPunctuation()
    {
        EvalbReport report = Score(Gold + Gold + Gold + Gold, "(S (NP (N x) ('' ')) (N y))\n(())\n(S (N x) (X (POS ') (V y)))\n" + Gold, "DELETE_LABEL ''\nCUTOFF_LEN 2");
        EvalbTotals all = report.All;
        Assert.That((all.Sentences, all.Errors, all.Skipped, all.Brackets, all.Crossing, all.RightTags, all.CompleteMatch), Is.EqualTo((4, 1, 1, new BracketScore(3, 4, 4), 1, 5, 0.5)));
        Assert.That(report.WithinCutoff.Sentences, Is.Zero);
        Assert.That(report.ToString(), Does.Not.Contain("NaN"));
    }

    [TestCase("", 1)]
    [TestCase("LABELED 0", 2)]
    [TestCase("EQ_LABEL X NP", 2)]
    public void LabelsMatchAsTheParametersSay(string parameters, int matched) =>
        Assert.That(Score(Gold, "(S-1 (X (N x) (POS ')) (N y))", parameters).All.Brackets.Matched, Is.EqualTo(matched));

    [TestCase(Gold, Gold, "# a\nCUTOFF forty", "prm:2: expected a parameter")]
    [TestCase(Gold + Gold, Gold, "", "test: there is no line 2")]
    [TestCase(Gold + Gold, Gold + "(S\n", "", "test:2: the tree")]
    [TestCase(Gold + Gold, "(S z)\n(S z)", "MAX_ERROR 0", "test:2: the words differ")]
    public void FaultsNameTheirPlace(string gold, string test, string parameters, string message) =>
        Assert.That(() => Score(gold, test, parameters), Throws.TypeOf<InputFormatException>().With.Message.StartsWith(message));

    private static EvalbReport Score(string gold, string test, string parameters) =>
        EvalbReport.Score(TextInput.FromString(gold, "gold"), TextInput.FromString(test, "test"), TextInput.FromString(parameters, "prm"));
}
