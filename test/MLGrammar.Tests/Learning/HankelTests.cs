using MLGrammar.Corpora;
using MLGrammar.Learners.Hankel;
using MLGrammar.Learners.Hankel.Refinement;
using MLGrammar.Numerics;
using MLGrammar.Training.Em;

namespace MLGrammar.Tests.Learning;

public class HankelTests
{
    /// <summary>Balanced brackets with few long strings, which keeps EM quick.</summary>
    private static readonly Grammar Brackets = Grammar.Parse("S -> S S [0.1] | 'a' S 'b' [0.3] | 'a' 'b' [0.6]");
    private static readonly Corpus Sample = Corpus.FromSentences(Known.Sentences(Brackets, 4000));

    [Test]
    public void ExactFrequenciesOfThreeWordsGiveBackADenseTarget()
    {
        var (sentences, mass) = Languages.Exact(Languages.Dense, 3, sampleSize: 1e14);
        var options = new HankelOptions
        {
            Basis = HankelBasis.OneWord,
            States = 2,
            Refinement = HankelRefinement.FixedRank,
        };

        TrainingResult result = HankelLearner.Train(sentences, options);

        Assert.That(Languages.Distance(result.Grammar, Languages.Dense, 9, mass), Is.LessThan(1e-5));
        Assert.That(ProgramOf(result).Observations, Is.EqualTo(2 + 4 + 8));
    }

    [TestCase(HankelRefinement.None, 0.2)]
    [TestCase(HankelRefinement.FixedRank, 0.2)]
    [TestCase(HankelRefinement.Em, 0.07)]
    public void EachStageLearnsBalancedBrackets(HankelRefinement lastStage, double maxDistance)
    {
        var options = new HankelOptions { LongestString = 10, States = 8, Refinement = lastStage };

        TrainingResult result = HankelLearner.Train(Sample, options);

        Assert.That(Languages.Distance(result.Grammar, Brackets, 10), Is.LessThan(maxDistance));
        Assert.That(ProgramOf(result).StepResidual, Is.LessThan(1e-3));
        Assert.That(result.Grammar.IsSigned, Is.EqualTo(lastStage != HankelRefinement.Em));
    }

    [Test]
    public void EmStartsFromTheSpectralGrammar()
    {
        const int States = 4;
        var (trees, _) = Languages.Exact(Brackets, 12);
        Cut[] cuts = [.. TreeCuts.Of(trees)];
        IEnumerable<ContextKey> contexts = cuts.Select(cut => cut.Context).Where(context => context.Length <= 4);
        IEnumerable<SubstringKey> insides = cuts.Select(cut => cut.Inside).Where(inside => inside.Length <= 4);
        var blocks = new HankelBlocks(cuts, Basis.Of(contexts, insides, wordCount: 2), trees.Words, Factorize);

        DenseRules weights = NearestPcfg.Of(blocks, States, trees.Words.Count, new Random(1));
        Grammar start = weights.ToGrammar(trees.Words).NormalizeRules();
        var onePass = new InsideOutsideOptions { InitialGrammar = start, Iterations = 1 };
        Grammar trained = InsideOutsideLearner.Train(Sample, onePass).Grammar;

        // Each state has strings of its own, so the start is the target but for the weight spread over all rules.
        Assert.That(Languages.Distance(trained, Brackets, 10), Is.LessThan(0.07));

        static Factorization Factorize(SparseMatrix matrix, int rows, int columns) =>
            new(matrix, rows, columns, damping: 1e-3, States, new Random(1));
    }

    [Test]
    public void ThreadsAndTreesChangeNothingAndStepsAreAsManyAsAsked()
    {
        Tree[] trees = [.. Languages.Dense.Sample(1).Take(3000).Where(tree => tree.WordCount < 9)];
        Corpus sentences = Corpus.FromSentences(trees.Select(tree => string.Join(' ', tree.Words())));
        var options = new HankelOptions
        {
            LongestString = 6,
            States = 2,
            Iterations = 12,
            Refinement = HankelRefinement.FixedRank,
        };

        TrainingResult fromSentences = HankelLearner.Train(sentences, options with { Threads = 1 });
        TrainingResult fromTrees = HankelLearner.Train(Corpus.FromTrees(trees), options with { Threads = 3 });

        Assert.That(fromTrees.Grammar.ToString(), Is.EqualTo(fromSentences.Grammar.ToString()));
        Assert.That(ProgramOf(fromSentences).Iterations, Is.EqualTo(12));
    }

    [Test]
    public void AGivenBasisObservesOnlyItsYields()
    {
        Corpus corpus = Corpus.FromSentences(["a", "a b", "a b b"]);
        var options = new HankelOptions
        {
            Basis = HankelBasis.Frequent(1, 1),
            States = 1,
            Refinement = HankelRefinement.None,
        };

        HankelProgramSummary program = ProgramOf(HankelLearner.Train(corpus, options));

        // The yields of the empty context around one or two words are a and a b. Closing adds their contexts, plain
        // and composed, and the split of a b.
        Assert.That(program.Observations, Is.EqualTo(2));
        Assert.That(program.Rows, Is.EqualTo(5));
        Assert.That(program.Columns, Is.EqualTo(4));
        Assert.That(program.Constraints, Is.EqualTo(5));
    }

    [Test]
    public void DataThatCannotBeSolvedIsRefusedWithTheReason()
    {
        string[] oneLongSentence = [string.Join(' ', Known.Repeat("a", 30))];
        string[] tooManySentences = [.. Languages.Strings(13, 13).Select(words => string.Join(' ', words))];

        AssertUnsuitable(oneLongSentence, new HankelOptions(), "learns from short ones");
        AssertUnsuitable(["a b", "b a"], new HankelOptions { Tolerance = 0.9 }, "tolerance is too wide");
        AssertUnsuitable(tooManySentences, new HankelOptions(), "over the limit");

        static void AssertUnsuitable(string[] sentences, HankelOptions options, string reason) => Assert.That(
            () => HankelLearner.Train(Corpus.FromSentences(sentences), options),
            Throws.TypeOf<UnsuitableDataException>().With.Message.Contains(reason));
    }

    [Test]
    public void OptionsOutOfRangeAreRefusedWithTheReason()
    {
        var noBound = new HankelOptions { NormBound = double.NaN };

        Assert.That(
            () => HankelLearner.Train(Corpus.FromSentences(["a"]), noBound),
            Throws.ArgumentException.With.Message.Contains("NormBound must be above 0"));
        Assert.That(() => HankelBasis.Factor(0), Throws.ArgumentException.With.Message.Contains("above 0"));
    }

    private static HankelProgramSummary ProgramOf(TrainingResult result) => result.Summary.Hankel!.Program!;
}
