namespace MLGrammar.Tests.Formats;

public class PAutomaCTests
{
    private const string Machine = "I: (state)\n\t(1) 1.0\nF: (state)\n\t(0) 0.5\n\t(1) 0.2\nS: (state,symbol) \n\t(0,0) 1.0\n\t(1,0) 0.25\n\t(1,2) 0.75\n"
        + "T: (state,symbol,state) \n\t(0,0,1) 1.0\n\t(1,0,1) 1.0\n\t(1,2,0) 0.9\n\t(1,2,1) 0.1\n";

    [Test]
    public void ASampleHasLengthsAndEmptyStrings() => Assert.That(
        TextInput.FromString("3 12\r\n2 11 0 \r\n0\r\n\r\n1\t3").With(SentenceFormat.PAutomaC).ReadSentences().Select(sentence => sentence.Tokens), Is.EqualTo(new string[][] { ["11", "0"], [], ["3"] }));

    [TestCase("", "text: the file is empty")]
    [TestCase("3 0 1 0", "text:1: expected PAutomaC's header")]
    [TestCase("1 2\n3 0 1", "text:2: the line gives the length 3, but has 2")]
    [TestCase("1 2\n1 2", "text:2: the symbol 2 is not under 2")]
    [TestCase("1 2\n1 a", "text:2: a PAutomaC sample holds only whole numbers")]
    [TestCase("2 2\n1 0", "text:1: the header promises 2 strings, but there are 1")]
    public void AFaultInASampleIsNamed(string text, string message) =>
        Assert.That(() => TextInput.FromString(text).With(SentenceFormat.PAutomaC).ReadSentences().Select(sentence => sentence.Tokens).ToList(), Throws.TypeOf<InputFormatException>().With.Message.StartsWith(message));

    [Test]
    public void AMachineIsAGrammar()
    {
        Grammar machine = Grammar.Parse(Machine);
        var parser = new Parser(machine);
        Assert.That(
            new[] { "", "0", "2" }.Select(text => parser.Read(text).Probability),
            Is.EqualTo(new[] { 0.2, 0.8 * 0.25 * 0.2, 0.8 * 0.75 * ((0.9 * 0.5) + (0.1 * 0.2)) }).Within(1e-15));
        Assert.That(machine.IsTight);
        Assert.That(machine.Sample(1).Take(4000).Count(tree => tree.Words() is ["2"]) / 4000.0, Is.EqualTo(0.282 / 0.8).Within(0.03));
    }

    [TestCase("(0,0) 1.0", "(0) 1.0", "grammar:7: expected an entry such as (0,1) 0.5")]
    [TestCase("0.25", "0,25", "grammar:8: expected a probability")]
    [TestCase("(1,2,1)", "(1,2,0)", "grammar:14: (1,2,0) is given twice")]
    [TestCase("(1) 1.0", "", "grammar: the PAutomaC machine has no entry under I:")]
    [TestCase("(1) 1.0", "(999999) 1.0", "grammar: with 1000000 states")]
    public void AFaultInAMachineIsNamed(string right, string wrong, string message) =>
        Assert.That(() => Grammar.Parse(Machine.Replace(right, wrong, StringComparison.Ordinal)), Throws.TypeOf<InputFormatException>().With.Message.StartsWith(message));
}
