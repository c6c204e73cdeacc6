using System.Globalization;

namespace MLGrammar.Tests.Reference;

/// <summary>Figures from other programs, on the reference data.</summary>
public class EmReferenceTests
{
    [TestCase("small", -593192.89734, -312508.313158)]
    [TestCase("large", -28869.0793941, -21366.2928721)]
    public void OneStepMatches(string workload, double before, double after)
    {
        Grammar grammar = Grammar.Load(ReferenceData.File($"em/{workload}.grammar"));
        string[] sentences = File.ReadAllLines(ReferenceData.File($"em/{workload}.txt"));
        var (trained, summary) = InsideOutsideLearner.Train(Corpus.FromSentences(sentences), new() { InitialGrammar = grammar, Iterations = 1 });
        double Scored(Parser parser) => sentences.Sum(sentence => parser.Read(sentence).LogProbability);
        Assert.That(new[] { summary.Steps[0].LogLikelihood!.Value, Scored(new(grammar)) }, Has.All.EqualTo(before).Within(1e-6).Percent);
        Assert.That(new[] { summary.LogLikelihood!.Value, Scored(new(trained)) }, Has.All.EqualTo(after).Within(1e-6).Percent);
    }

    [Test]
    public void ViterbiParsesMatch()
    {
        var parser = new Parser(Grammar.Load(ReferenceData.File("em/small.grammar")));
        var rows = File.ReadLines(ReferenceData.File("em/small.viterbi.tsv")).Select(line => line.Split('\t')).Zip(File.ReadLines(ReferenceData.File("em/small.txt"))).ToArray();
        Assert.That(rows.Select(row => parser.Read(row.Second).BestTree()!.ToString()), Is.Not.Empty.And.EqualTo(rows.Select(row => row.First[1])));
        Assert.That(rows.Select(row => parser.Read(row.Second).BestLogProbability), Is.EqualTo(rows.Select(row => double.Parse(row.First[0], CultureInfo.InvariantCulture))).Within(1e-9));
    }

    [Test]
    public void RightBranchingHasItsKnownSentenceF1()
    {
        var evaluator = new BracketEvaluator();
        foreach (var (gold, _) in TextInput.FromFile(ReferenceData.File("gum/dev.plain.ptb")).ReadTrees())
            evaluator.Add(gold, gold.Words().Reverse().Select(word => new Tree(word)).Aggregate((rest, word) => new Tree("X", [word, rest])));
        Assert.That(evaluator.Metrics.SentenceF1, Is.EqualTo(0.500).Within(0.0005));
    }
}
