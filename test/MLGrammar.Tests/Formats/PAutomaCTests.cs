namespace MLGrammar.Tests.Formats;

public class PAutomaCTests
{
    private const string Machine =
        "I: (state)\n\t(1) 1.0\n"
        + "F: (state)\n\t(0) 0.5\n\t(1) 0.2\n"
        + "S: (state,symbol) \n\t(0,0) 1.0\n\t(1,0) 0.25\n\t(1,2) 0.75\n"
        + "T: (state,symbol,state) \n\t(0,0,1) 1.0\n\t(1,0,1) 1.0\n\t(1,2,0) 0.9\n\t(1,2,1) 0.1\n";

    [Test]
    public void ASampleHasLengthsAndEmptyStrings()
    {
        List<string[]> strings = ReadSample("3 12\r\n2 11 0 \r\n0\r\n\r\n1\t3");

        Assert.That(strings, Is.EqualTo(new string[][] { ["11", "0"], [], ["3"] }));
    }

    [TestCase("", "text: the file is empty")]
    [TestCase("3 0 1 0", "text:1: expected PAutomaC's header")]
    [TestCase("1 2\n3 0 1", "text:2: the line gives the length 3, but has 2")]
    [TestCase("1 2\n1 2", "text:2: the symbol 2 is not under 2")]
    [TestCase("1 2\n1 a", "text:2: a PAutomaC sample holds only whole numbers")]
    [TestCase("2 2\n1 0", "text:1: the header promises 2 strings, but there are 1")]
    public void AFaultInASampleIsNamed(string text, string message) =>
        Assert.That(() => ReadSample(text), InputFault.StartsWith(message));

    [Test]
    public void AMachineIsAGrammar()
    {
        // The machine starts in state 1, where it stops with chance 0.2. A 2 leads to state 0 or back to state 1.
        const double OfEmpty = 0.2;
        const double OfZero = 0.8 * 0.25 * 0.2;
        const double OfTwo = 0.8 * 0.75 * ((0.9 * 0.5) + (0.1 * 0.2));
        const int SampleSize = 4000;

        Grammar machine = Grammar.Parse(Machine);

        var parser = new Parser(machine);
        Assert.That(parser.Read("").Probability, Is.EqualTo(OfEmpty).Within(1e-15));
        Assert.That(parser.Read("0").Probability, Is.EqualTo(OfZero).Within(1e-15));
        Assert.That(parser.Read("2").Probability, Is.EqualTo(OfTwo).Within(1e-15));
        Assert.That(machine.IsTight);

        // A sample is never empty.
        int twos = machine.Sample(1).Take(SampleSize).Count(tree => tree.Words() is ["2"]);
        Assert.That((double)twos / SampleSize, Is.EqualTo(OfTwo / (1 - OfEmpty)).Within(0.03));
    }

    [TestCase("(0,0) 1.0", "(0) 1.0", "grammar:7: expected an entry such as (0,1) 0.5")]
    [TestCase("0.25", "0,25", "grammar:8: expected a probability")]
    [TestCase("(1,2,1)", "(1,2,0)", "grammar:14: (1,2,0) is given twice")]
    [TestCase("(1) 1.0", "", "grammar: the PAutomaC machine has no entry under I:")]
    [TestCase("(1) 1.0", "(999999) 1.0", "grammar: with 1000000 states")]
    public void AFaultInAMachineIsNamed(string right, string wrong, string message)
    {
        string damaged = Machine.Replace(right, wrong, StringComparison.Ordinal);

        Assert.That(() => Grammar.Parse(damaged), InputFault.StartsWith(message));
    }

    private static List<string[]> ReadSample(string text)
    {
        TextInput input = TextInput.FromString(text).With(SentenceFormat.PAutomaC);
        return [.. input.ReadSentences().Select(sentence => sentence.Tokens)];
    }
}
