using Microsoft.ML;
using MLGrammar.Model;
using MLGrammar.Training.SplitMerge;

namespace MLGrammar.Tests.Learning;

/// <summary>A sparse grammar is held to the one that it was made from, and to its own full tensors.</summary>
public class SparseRulesTests
{
    private const string Sentence = "the cats see us";

    private static readonly Corpus Trees = Corpus.FromTrees(LatentGrammars.Case.Sample(1).Take(2000));
    private static readonly Grammar Full = LatentSplitMergeLearner.Train(Trees, new() { Cycles = 3 }).Grammar;
    private static readonly Grammar Sparse = MakeSparse(Full);

    [Test]
    public void EachStateKeepsItsWeightForEachRule()
    {
        Assert.That(Sparse.Data.Tensors!.Weights.Length, Is.LessThan(Full.Data.Tensors!.Weights.Length));
        Assert.That(Sparse.Rules.SelectMany(RowSums), Is.EqualTo(Full.Rules.SelectMany(RowSums)).Within(1e-4).Percent);
        Assert.That(Sparse.IsTight);

        static IEnumerable<double> RowSums(Rule rule) =>
            rule.Weights.ToArray().Chunk(rule.Weights.Length / rule.Head.States).Select(row => row.Sum());
    }

    [Test]
    public void ATreeWeighsWhatTheFullTensorsSay()
    {
        var expanded = new Grammar(Sparse.Table, [.. Sparse.Rules.SelectMany(rule => rule.Weights.ToArray())]);

        foreach (Tree tree in LatentGrammars.Case.Sample(2).Take(20))
        {
            Assert.That(Sparse.LogProbability(tree), Is.EqualTo(expanded.LogProbability(tree)).Within(1e-12));
            Assert.That(Sparse.LogProbability(tree), Is.EqualTo(Full.LogProbability(tree)).Within(0.1));
        }
    }

    [Test]
    public void ItIsSavedAndLoadedAsItIs()
    {
        var ml = new MLContext();
        using var stream = new MemoryStream();
        ml.Model.Save(ml.Grammar().CreateTransformer(Sparse), null, stream);
        stream.Position = 0;

        Grammar alone = ml.Grammar().TryLoadAlone(stream)!.Grammar;
        Grammar stock = ((GrammarTransformer)ml.Model.Load(stream, out _)).Grammar;

        foreach (Grammar loaded in new[] { alone, stock })
        {
            Assert.That(loaded.Weights, Is.EqualTo(Sparse.Weights));
            Assert.That(loaded.Data.Tensors!.Values, Is.EqualTo(Sparse.Data.Tensors!.Values));
            Assert.That(loaded.Data.Cascade!.Coarse[0].Values, Is.EqualTo(Sparse.Data.Cascade!.Coarse[0].Values));
            Assert.That(
                new Parser(loaded).Read(Sentence).ExpectedRuleCounts(),
                Is.EqualTo(new Parser(Sparse).Read(Sentence).ExpectedRuleCounts()));
        }
    }

    [TestCase(new[] { 0, 1 }, new[] { 2, 0 })]
    [TestCase(new[] { 0, 1 }, new[] { 0, 3 })]
    [TestCase(new[] { 0, 1 }, new[] { 1, -1 })]
    [TestCase(new[] { 0, 2 }, new[] { 1, 1, 1, 1 })]
    [TestCase(new[] { 0, 2 }, new[] { 1, 1 })]
    [TestCase(new[] { -1, 1 }, new[] { 1, 1 })]
    [TestCase(new[] { 0 }, new int[0])]
    public void PairsThatARuleCannotHaveAreRefused(int[] starts, int[] states)
    {
        var kept = new KeptPairs(starts, [.. states.Chunk(2).Select(pair => new StatePair(pair[0], pair[1]))]);

        Assert.That(() => new TensorRules([new(0, 1, 2)], [1, 2, 3], kept: kept), Throws.ArgumentException);
    }

    /// <summary>A learner leaves so small a grammar full.</summary>
    private static Grammar MakeSparse(Grammar full)
    {
        Cascade cascade = full.Data.Cascade!;
        int phraseRules = Array.FindIndex(cascade.Shapes, shape => shape.IsLexical);
        GrammarData main = GrammarData.OfTensors(full.Table, Drop(cascade.Main));
        return new(main.WithCascade(cascade.Plain, [.. cascade.Coarse.Select(Drop)], []));

        TensorRules Drop(TensorRules rules) => NegligibleWeights.Drop(rules, phraseRules, minWeight: 1e-3f);
    }
}
