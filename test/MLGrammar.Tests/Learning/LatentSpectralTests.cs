using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Tests.Learning;

public class LatentSpectralTests
{
    private static readonly LatentSpectralOptions Unsmoothed = new() { Smoothing = 0, StatesOfSymbol = new Dictionary<string, int> { ["X"] = 2, ["A"] = 2, ["B"] = 2 } };

    [Test]
    public void Theorem1ResultsDoNotDependOnTheBasisOfTheStates() => Seeded.Check(10, random =>
    {
        Grammar grammar = LatentGrammars.Finite(random), transformed = ChangeBasis(grammar, random);
        Assert.That(transformed.IsSigned);
        Parser expected = new(grammar), actual = new(transformed);
        foreach (var (tree, probability) in LatentGrammars.Trees(grammar))
        {
            Assert.That(transformed.Probability(tree), Is.EqualTo(probability).Within(1e-6).Percent);
            Assert.That(actual.Read(tree.Words()).Probability, Is.EqualTo(expected.Read(tree.Words()).Probability).Within(1e-6).Percent);
            foreach (var (node, start, end) in tree.Constituents())
            {
                int symbol = grammar.Symbols.Single(symbol => symbol.Name == node.Label).Index;
                Assert.That(actual.Marginal(transformed.Symbols[symbol], start, end), Is.EqualTo(expected.Marginal(grammar.Symbols[symbol], start, end)).Within(1e-8));
            }
        }
    });

    [Test]
    public void ExactMomentsGiveBackEveryTreesProbability() => Seeded.Check(5, random =>
    {
        Dictionary<Tree, double> truth = LatentGrammars.Trees(LatentGrammars.Finite(random));
        Assert.That(truth.Values.Sum(), Is.EqualTo(1).Within(1e-12));
        Corpus exact = LatentGrammars.Weighted(truth);
        Assert.That(Error(LatentSpectralLearner.Train(exact, Unsmoothed).Grammar, truth), Is.LessThan(1e-5));
        Assert.That(Error(TreebankLearner.Train(exact).Grammar, truth), Is.GreaterThan(1e-2));
    });

    [Test]
    public void ErrorFallsAsTheRootOfTheSampleSize()
    {
        var random = new Random(1);
        Dictionary<Tree, double> truth = LatentGrammars.Trees(LatentGrammars.Finite(random));
        double[] sizes = [1e4, 1e5, 1e6, 1e7];
        double MeanError(double size) => Enumerable.Range(0, 8).Average(_ =>
            Error(LatentSpectralLearner.Train(LatentGrammars.Weighted(Draw(truth, size, random)), Unsmoothed).Grammar, truth));
        double slope = MathNet.Numerics.Fit.Line([.. sizes.Select(size => Math.Log(size))], [.. sizes.Select(size => Math.Log(MeanError(size)))]).B;
        Assert.That(slope, Is.EqualTo(-0.5).Within(0.06));
    }

    [Test]
    public void FeaturesCanBeReplacedAndBoundTheStates()
    {
        Dictionary<Tree, double> truth = LatentGrammars.Trees(LatentGrammars.Finite(new Random(1)));
        Corpus exact = LatentGrammars.Weighted(truth);
        FeatureFunction nameAlone = (node, features) => features.Add(node.Name);
        Grammar blind = LatentSpectralLearner.Train(exact, Unsmoothed with { InsideFeatures = nameAlone, OutsideFeatures = nameAlone }).Grammar;
        Grammar plain = TreebankLearner.Train(exact).Grammar;
        Assert.That(blind.IsLatent, Is.False);
        Assert.That(Error(blind, truth.Keys.ToDictionary(tree => tree, plain.Probability)), Is.LessThan(1e-5));
        Assert.That(() => LatentSpectralLearner.Train(exact, new() { StatesOfSymbol = new Dictionary<string, int> { ["Y"] = 2 } }), Throws.ArgumentException.With.Message.Contains("'Y'"));
    }

    private static double Error(Grammar grammar, Dictionary<Tree, double> truth) => truth.Sum(tree => Math.Abs(grammar.Probability(tree.Key) - tree.Value));

    /// <summary>The counts of a sample whose size is Poisson about the given one.</summary>
    private static Dictionary<Tree, double> Draw(Dictionary<Tree, double> truth, double size, Random random) =>
        truth.ToDictionary(tree => tree.Key, tree => (double)Poisson.Sample(random, size * tree.Value));

    /// <summary>Each inside vector y becomes G y, for a random invertible G of its symbol.</summary>
    private static Grammar ChangeBasis(Grammar grammar, Random random)
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. grammar.Symbols.Select(symbol => builder.AddSymbol(symbol.Name, symbol.States))];
        Matrix<double> one = Matrix<double>.Build.DenseIdentity(1);
        Matrix<double>[] bases = [one, .. symbols[1..].Select(symbol => Matrix<double>.Build.Random(symbol.States, symbol.States, random.Next()))];
        foreach (Rule rule in grammar.Rules)
        {
            Matrix<double> children = rule.Body.Aggregate(one, (product, item) => product.KroneckerProduct(item.Symbol is null ? one : bases[item.Symbol.Index].Inverse()));
            Matrix<double> tensor = Matrix<double>.Build.DenseOfRowMajor(rule.Head.States, children.RowCount, rule.Weights.ToArray());
            RuleItem[] body = [.. rule.Body.Select(item => item.Symbol is null ? item : symbols[item.Symbol.Index])];
            builder.AddRule(symbols[rule.Head.Index], body, (bases[rule.Head.Index] * tensor * children).ToRowMajorArray());
        }

        return builder.Build(symbols[0]);
    }
}
