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
        var oneStep = new InsideOutsideOptions { InitialGrammar = grammar, Iterations = 1 };

        var (trained, summary) = InsideOutsideLearner.Train(Corpus.FromSentences(sentences), oneStep);

        Assert.That(summary.Steps[0].LogLikelihood!.Value, Is.EqualTo(before).Within(1e-6).Percent);
        Assert.That(LogLikelihood(grammar, sentences), Is.EqualTo(before).Within(1e-6).Percent);
        Assert.That(summary.LogLikelihood!.Value, Is.EqualTo(after).Within(1e-6).Percent);
        Assert.That(LogLikelihood(trained, sentences), Is.EqualTo(after).Within(1e-6).Percent);
    }

    [Test]
    public void ViterbiParsesMatch()
    {
        var parser = new Parser(Grammar.Load(ReferenceData.File("em/small.grammar")));
        string[] sentences = File.ReadAllLines(ReferenceData.File("em/small.txt"));
        string[] answers = File.ReadAllLines(ReferenceData.File("em/small.viterbi.tsv"));

        Assert.That(sentences.Zip(answers), Is.Not.Empty);
        foreach (var (sentence, answer) in sentences.Zip(answers))
        {
            string[] fields = answer.Split('\t');
            double logProbability = double.Parse(fields[0], CultureInfo.InvariantCulture);
            string parse = fields[1];

            Assert.That(parser.Read(sentence).BestTree()!.ToString(), Is.EqualTo(parse));
            Assert.That(parser.Read(sentence).BestLogProbability, Is.EqualTo(logProbability).Within(1e-9));
        }
    }

    [Test]
    public void RightBranchingHasItsKnownSentenceF1()
    {
        TextInput treebank = TextInput.FromFile(ReferenceData.File("gum/dev.plain.ptb"));
        var evaluator = new BracketEvaluator();

        foreach (var (gold, _) in treebank.ReadTrees())
            evaluator.Add(gold, RightBranching(gold.Words()));

        Assert.That(evaluator.Metrics.SentenceF1, Is.EqualTo(0.500).Within(0.0005));
    }

    private static double LogLikelihood(Grammar grammar, string[] sentences)
    {
        var parser = new Parser(grammar);
        return sentences.Sum(sentence => parser.Read(sentence).LogProbability);
    }

    private static Tree RightBranching(string[] words)
    {
        var tree = new Tree(words[^1]);
        for (int index = words.Length - 2; index >= 0; index--)
            tree = new Tree("X", [new Tree(words[index]), tree]);
        return tree;
    }
}
