using System.Numerics.Tensors;
using MLGrammar.Engines.Spans;
using MLGrammar.Execution;
using MLGrammar.Learners.LatentNeural;
using MLGrammar.Model.Spans;
using MLGrammar.Numerics;
using MLGrammar.Training.Networks;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Tests.Learning;

/// <summary>The span scorer's arithmetic, against finite differences, enumeration and plain loops.</summary>
public class SpanScorerTests
{
    [Test]
    public void EveryGradientIsTheSlopeOfTheLogProbability()
    {
        const float Step = 0.01f;
        Corpus trees = Corpus.FromTrees(LatentGrammars.Case.Sample(1).Take(12));
        Skeleton skeleton = new TreeTraining(trees, new LatentNeuralOptions()).Binarize(acyclic: true);
        var words = new ScorerWords(skeleton.Corpus, []);
        var random = new Random(1);
        SpanScorer scorer = ScorerStart.For(skeleton, words.Features, size: 32, random);
        var gradient = new ScorerGradient(scorer, words, new Dropout(random), Team.Alone);
        SpanExample[] examples = [.. SpanExample.AllOf(skeleton).OrderByDescending(example => example.Length)];

        gradient.Compute(examples);
        Node[] nodes = [.. gradient.Dense, gradient.Embeddings];
        var used = nodes
            .Select(node => (node.Value, Slope: node.Gradient.All.ToArray()))
            .Where(node => node.Slope.Any(entry => entry != 0))
            .ToArray();

        // Only the biases of the recurrent layers are unused.
        Assert.That(used, Has.Length.EqualTo(nodes.Length - scorer.Lstms.Length));
        foreach (var (matrix, slope) in used)
        {
            float norm = TensorPrimitives.Norm(slope);
            float[] original = matrix.All.ToArray();
            double rise = LogProbabilityAt(Step) - LogProbabilityAt(-Step);
            original.CopyTo(matrix.All);
            Assert.That(rise / (2 * Step), Is.EqualTo(norm).Within(4).Percent);

            double LogProbabilityAt(float distance)
            {
                TensorPrimitives.MultiplyAdd(slope, distance / norm, original, matrix.All);
                return gradient.Compute(examples);
            }
        }
    }

    [Test]
    public void BracketMarginalsAreThoseOfAllBinaryTrees() => Seeded.Check(10, random =>
    {
        int length = random.Next(1, 8);
        var chart = new BracketChart();
        chart.Reset(length);
        (int Start, int End)[] spans =
        [
            .. from start in Enumerable.Range(0, length)
               from end in Enumerable.Range(0, length + 1)
               where end - start > 1
               select (start, end),
        ];
        foreach (var (start, end) in spans)
            chart.Score(start, end) = (6 * random.NextSingle()) - 3;

        double logTotal = chart.Run();

        var trees = BinaryTrees(0, length).ToArray();
        double total = trees.Sum(Weight);
        Assert.That(logTotal, Is.EqualTo(Math.Log(total)).Within(1e-4));
        foreach (var span in spans)
        {
            double expected = trees.Where(tree => tree.Contains(span)).Sum(Weight) / total;
            Assert.That(chart.Marginal(span.Start, span.End), Is.EqualTo(expected).Within(1e-4));
        }

        double Weight((int Start, int End)[] tree) => Math.Exp(tree.Sum(span => chart.Score(span.Start, span.End)));
    });

    [TestCase(1, 32, 128)]
    [TestCase(1, 300, 7)]
    [TestCase(101, 300, 45)]
    public void ALayerIsAProductAndABias(int rows, int inputs, int outputs)
    {
        var random = new Random(1);
        var layer = new LinearLayer(inputs, outputs);
        var input = new FloatMatrix(rows, inputs);
        var output = new FloatMatrix(0, outputs);
        foreach (FloatMatrix matrix in new[] { layer.Weights, layer.Bias, input })
        {
            for (int index = 0; index < matrix.Rows * matrix.Columns; index++)
                matrix[index / matrix.Columns][index % matrix.Columns] = random.NextSingle() - 0.5f;
        }

        layer.Pack();
        layer.Apply(input, output, new Team(2));

        for (int row = 0; row < rows; row++)
        {
            IEnumerable<float> expected = Enumerable.Range(0, outputs).Select(column => Entry(row, column));
            Assert.That(output[row].ToArray(), Is.EqualTo(expected).Within(1e-4));
        }

        float Entry(int row, int column) => layer.Bias[0][column]
            + Enumerable.Range(0, inputs).Sum(index => input[row][index] * layer.Weights[index][column]);
    }

    [Test]
    public void WordsOfUnlabelledTextJoinTheWordsWithTheirNeighbours()
    {
        string[] nouns = [.. Enumerable.Range(0, 40).Select(number => $"n{number}")];
        string[] verbs = [.. Enumerable.Range(0, 40).Select(number => $"v{number}")];
        Corpus trees = Corpus.FromSentences(["the n0 will v0"]);
        Corpus text = Corpus.FromSentences(nouns.SelectMany(noun => verbs.Select(verb => $"The {noun} will {verb}")));

        var words = new ScorerWords(trees, WordClusters.Of(trees, text, new Random(1)));

        Assert.That(nouns.Select(ClusterRow).Intersect(verbs.Select(ClusterRow)), Is.Empty);
        Assert.That(nouns.Concat(verbs).Select(ClusterRow), Has.None.EqualTo(WordFeatures.Absent));

        int ClusterRow(string word) => words.Features.Rows[WordFeatures.Key(word, WordFeatures.FirstClusterSlot)];
    }

    /// <summary>Each tree as its spans of two words or more.</summary>
    private static IEnumerable<(int Start, int End)[]> BinaryTrees(int start, int end)
    {
        if (end - start == 1)
            return [[]];

        return
            from split in Enumerable.Range(start + 1, end - start - 1)
            from left in BinaryTrees(start, split)
            from right in BinaryTrees(split, end)
            select left.Concat(right).Append((start, end)).ToArray();
    }
}
