using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Tests.Learning;

public class LatentSpectralTests
{
    /// <summary>The paper's own estimator, given the true numbers of states.</summary>
    private static readonly LatentSpectralOptions Unsmoothed = new()
    {
        Smoothing = 0,
        StatesOfSymbol = new Dictionary<string, int> { ["X"] = 2, ["A"] = 2, ["B"] = 2 },
    };

    [Test]
    public void Theorem1ResultsDoNotDependOnTheBasisOfTheStates() => Seeded.Check(10, random =>
    {
        Grammar original = LatentGrammars.Finite(random);
        Grammar transformed = ChangeBasis(original, random);
        var expected = new Parser(original);
        var actual = new Parser(transformed);

        Assert.That(transformed.IsSigned);
        foreach (var (tree, probability) in LatentGrammars.Trees(original))
        {
            expected.Read(tree.Words());
            actual.Read(tree.Words());

            Assert.That(transformed.Probability(tree), Is.EqualTo(probability).Within(1e-6).Percent);
            Assert.That(actual.Probability, Is.EqualTo(expected.Probability).Within(1e-6).Percent);
            foreach (var (node, start, end) in tree.Constituents())
            {
                int symbol = original.Symbols.Single(symbol => symbol.Name == node.Label).Index;
                Assert.That(
                    actual.Marginal(transformed.Symbols[symbol], start, end),
                    Is.EqualTo(expected.Marginal(original.Symbols[symbol], start, end)).Within(1e-8));
            }
        }
    });

    [Test]
    public void ExactMomentsGiveBackEveryTreesProbability() => Seeded.Check(5, random =>
    {
        Dictionary<Tree, double> truth = LatentGrammars.Trees(LatentGrammars.Finite(random));
        Corpus exact = LatentGrammars.Weighted(truth);

        Grammar latent = LatentSpectralLearner.Train(exact, Unsmoothed).Grammar;
        Grammar plain = TreebankLearner.Train(exact).Grammar;

        Assert.That(truth.Values.Sum(), Is.EqualTo(1).Within(1e-12));
        Assert.That(L1Error(latent, truth), Is.LessThan(1e-5));
        Assert.That(L1Error(plain, truth), Is.GreaterThan(1e-2));
    });

    [Test]
    public void ErrorFallsAsTheRootOfTheSampleSize()
    {
        const int SamplesPerSize = 8;
        var random = new Random(1);
        Dictionary<Tree, double> truth = LatentGrammars.Trees(LatentGrammars.Finite(random));
        double[] sizes = [1e4, 1e5, 1e6, 1e7];

        double[] logSizes = Array.ConvertAll(sizes, Math.Log);
        double[] logErrors = Array.ConvertAll(sizes, size => Math.Log(MeanError(size)));

        double slope = MathNet.Numerics.Fit.Line(logSizes, logErrors).B;
        Assert.That(slope, Is.EqualTo(-0.5).Within(0.06));

        double MeanError(double size) => Enumerable.Range(0, SamplesPerSize).Average(_ =>
        {
            Corpus sample = LatentGrammars.Weighted(DrawCounts(truth, size, random));
            return L1Error(LatentSpectralLearner.Train(sample, Unsmoothed).Grammar, truth);
        });
    }

    [Test]
    public void FeaturesCanBeReplacedAndBoundTheStates()
    {
        Dictionary<Tree, double> truth = LatentGrammars.Trees(LatentGrammars.Finite(new Random(1)));
        Corpus exact = LatentGrammars.Weighted(truth);
        Grammar plain = TreebankLearner.Train(exact).Grammar;
        FeatureFunction nameAlone = (node, features) => features.Add(node.Name);
        LatentSpectralOptions options = Unsmoothed with { InsideFeatures = nameAlone, OutsideFeatures = nameAlone };

        Grammar learned = LatentSpectralLearner.Train(exact, options).Grammar;

        Assert.That(learned.IsLatent, Is.False);
        Assert.That(L1Error(learned, truth.Keys.ToDictionary(tree => tree, plain.Probability)), Is.LessThan(1e-5));
    }

    [Test]
    public void StatesForAnUnknownSymbolAreRefused()
    {
        Corpus corpus = LatentGrammars.Weighted(LatentGrammars.Trees(LatentGrammars.Finite(new Random(1))));
        var options = new LatentSpectralOptions { StatesOfSymbol = new Dictionary<string, int> { ["Y"] = 2 } };

        Assert.That(
            () => LatentSpectralLearner.Train(corpus, options),
            Throws.ArgumentException.With.Message.Contains("'Y'"));
    }

    private static double L1Error(Grammar grammar, Dictionary<Tree, double> truth) =>
        truth.Sum(tree => Math.Abs(grammar.Probability(tree.Key) - tree.Value));

    /// <summary>The counts of a sample whose size is Poisson about the given one.</summary>
    private static Dictionary<Tree, double> DrawCounts(Dictionary<Tree, double> truth, double size, Random random) =>
        truth.ToDictionary(tree => tree.Key, tree => (double)Poisson.Sample(random, size * tree.Value));

    /// <summary>Each inside vector y becomes G y, for a random invertible G of its symbol.</summary>
    private static Grammar ChangeBasis(Grammar grammar, Random random)
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. grammar.Symbols.Select(symbol => builder.AddSymbol(symbol.Name, symbol.States))];

        // The start symbol keeps its basis, as words do.
        MatrixBuilder<double> matrices = Matrix<double>.Build;
        Matrix<double> identity = matrices.DenseIdentity(1);
        Matrix<double>[] bases =
            [identity, .. symbols[1..].Select(symbol => matrices.Random(symbol.States, symbol.States, random.Next()))];

        foreach (Rule rule in grammar.Rules)
        {
            Matrix<double> undoChildren = identity;
            foreach (Symbol child in rule.Body.Select(item => item.Symbol).OfType<Symbol>())
                undoChildren = undoChildren.KroneckerProduct(bases[child.Index].Inverse());

            var tensor = matrices.DenseOfRowMajor(rule.Head.States, undoChildren.RowCount, rule.Weights.ToArray());
            Matrix<double> transformed = bases[rule.Head.Index] * tensor * undoChildren;
            RuleItem[] body = [.. rule.Body.Select(item => item.Symbol is null ? item : symbols[item.Symbol.Index])];
            builder.AddRule(symbols[rule.Head.Index], body, transformed.ToRowMajorArray());
        }

        return builder.Build(symbols[0]);
    }
}
