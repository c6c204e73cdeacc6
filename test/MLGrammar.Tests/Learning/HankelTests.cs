using MLGrammar.Learners.Hankel;

namespace MLGrammar.Tests.Learning;

public class HankelTests
{
    /// <summary>Balanced brackets with few long strings, which keeps EM quick.</summary>
    private static readonly Grammar Brackets = Grammar.Parse("S -> S S [0.1] | 'a' S 'b' [0.3] | 'a' 'b' [0.6]");
    private static readonly Corpus Sample = Corpus.FromSentences(Known.Sentences(Brackets, 4000));

    [Test]
    public void ExactFrequenciesOfThreeWordsGiveBackADenseTarget()
    {
        var (sentences, mass) = Languages.Exact(Languages.Dense, 3, sightings: 1e14);
        TrainingResult result = HankelLearner.Train(sentences, new() { Basis = HankelBasis.OneWord, States = 2, Refinement = HankelRefinement.FixedRank });
        Assert.That(Languages.Distance(result.Grammar, Languages.Dense, 9, mass), Is.LessThan(1e-5));
        Assert.That(result.Summary.Hankel!.Program!.Observations, Is.EqualTo(14));
    }

    [Test]
    public void EachStageLearnsBalancedBrackets([Values] HankelRefinement last)
    {
        TrainingResult result = HankelLearner.Train(Sample, new() { LongestString = 10, States = 8, Refinement = last });
        Assert.That(Languages.Distance(result.Grammar, Brackets, 10), Is.LessThan(last == HankelRefinement.Em ? 0.07 : 0.2));
        Assert.That(result.Summary.Hankel!.Program!.StepResidual, Is.LessThan(1e-3));
        Assert.That(result.Grammar.IsSigned, Is.EqualTo(last != HankelRefinement.Em));
    }

    [Test]
    public void EmStartsFromTheSpectralGrammar()
    {
        // Each state has strings of its own, so the start is the target but for the weight that is spread over all rules.
        var (trees, _) = Languages.Exact(Brackets, 12);
        Cut[] cuts = [.. TreeCuts.Of(trees)];
        var basis = Basis.Of(cuts.Select(cut => cut.Context).Where(context => context.Length <= 4), cuts.Select(cut => cut.Inside).Where(inside => inside.Length <= 4), 2);
        var blocks = new HankelBlocks(cuts, basis, trees.Words, (matrix, rows, columns) => new(matrix, rows, columns, 1e-3, 4, new Random(1)));
        Grammar start = NearestPcfg.Of(blocks, 4, trees.Words, new Random(1));
        Grammar end = InsideOutsideLearner.Train(Sample, new() { InitialGrammar = start, Iterations = 1 }).Grammar;
        Assert.That(Languages.Distance(end, Brackets, 10), Is.LessThan(0.07));
    }

    [Test]
    public void ThreadsAndTreesChangeNothingAndStepsAreAsManyAsAsked()
    {
        Tree[] trees = [.. Languages.Dense.Sample(1).Take(3000).Where(tree => tree.WordCount < 9)];
        var options = new HankelOptions { LongestString = 6, States = 2, Iterations = 12, Refinement = HankelRefinement.FixedRank, Threads = 1 };
        TrainingResult alone = HankelLearner.Train(Corpus.FromSentences(trees.Select(tree => string.Join(' ', tree.Words()))), options);
        Assert.That(HankelLearner.Train(Corpus.FromTrees(trees), options with { Threads = 3 }).Grammar.ToString(), Is.EqualTo(alone.Grammar.ToString()));
        Assert.That(alone.Summary.Hankel!.Program!.Iterations, Is.EqualTo(12));
    }

    [Test]
    public void AGivenBasisObservesOnlyItsYields()
    {
        // The yields of the empty context around one or two words are a and a b. Closing adds their contexts, plain and composed, and the split of a b.
        var options = new HankelOptions { Basis = HankelBasis.Frequent(1, 1), States = 1, Refinement = HankelRefinement.None };
        HankelProgramSummary program = HankelLearner.Train(Corpus.FromSentences(["a", "a b", "a b b"]), options).Summary.Hankel!.Program!;
        Assert.That((program.Observations, program.Rows, program.Columns, program.Constraints), Is.EqualTo((2, 5, 4, 5L)));
    }

    [Test]
    public void WhatCannotBeSolvedIsRefusedWithTheReason()
    {
        void Refused(IEnumerable<string> sentences, HankelOptions options, string message) =>
            Assert.That(() => HankelLearner.Train(Corpus.FromSentences(sentences), options), Throws.ArgumentException.With.Message.Contains(message));
        Refused([string.Join(' ', Known.Repeat("a", 30))], new(), "learns from short ones");
        Refused(["a b", "b a"], new() { Tolerance = 0.9 }, "tolerance is too wide");
        Refused(Languages.Strings(13, 13).Select(words => string.Join(' ', words)), new(), "over the limit");
        Refused(["a"], new() { NormBound = double.NaN }, "NormBound must be above 0");
        Assert.That(() => HankelBasis.Factor(0), Throws.ArgumentException.With.Message.Contains("above 0"));
    }
}
