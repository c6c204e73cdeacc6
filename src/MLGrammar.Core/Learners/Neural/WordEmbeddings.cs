using System.Numerics.Tensors;
using MLGrammar.Corpora;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>A start for the words, from the SVD of their neighbours' counts, and for the preterminals, from clusters of those. A random one lingers at unigrams.</summary>
internal sealed class WordEmbeddings
{
    private const int Directions = 48, ClusteredWords = 2_000, ClusteringPasses = 5;
    private const float Length = 3, Damping = 10, Doubt = 2;

    private readonly float[][] _vectors;
    private readonly double[] _counts;

    public WordEmbeddings(Corpus corpus, Random random)
    {
        var neighbours = new Neighbours(corpus);
        int words = neighbours.Boundary;
        var entries = Enumerable.Range(0, words).SelectMany(
            word => neighbours.Left[word].Concat(neighbours.Right[word].Select(other => other with { Word = words + 1 + other.Word })), (word, other) => (Row: word, Column: other.Word, other.Count)).ToArray();
        SparseMatrix matrix = new([.. entries.Select(entry => entry.Row)], [.. entries.Select(entry => entry.Column)], [.. entries.Select(entry => Math.Sqrt(entry.Count))]);
        var factors = new Factorization(matrix, words, 2 * (words + 1), Damping, Directions, random);

        // The first direction is frequency, which the shares already have.
        _counts = neighbours.Counts[..words];
        _vectors = [.. _counts.Select((count, word) => Scaled([.. factors.Left[word][1..Math.Max(1, factors.Rank)].ToArray().Select(value => (float)value)], (float)(Length * count / (count + Doubt))))];
        double total = _counts.Sum();
        Shares = Array.ConvertAll(_counts, count => (float)Math.Max(1e-9, count / total));
    }

    /// <summary>Each word's share of the tokens.</summary>
    public float[] Shares { get; }

    public void AddTo(FloatMatrix words, FloatMatrix tags, Random random)
    {
        foreach (var (matrix, vectors) in new[] { (words, _vectors), (tags, Centres(tags.Rows, random)) })
        {
            foreach (var (row, vector) in vectors.Index())
                TensorPrimitives.Add(matrix[row][..vector.Length], vector, matrix[row][..vector.Length]);
        }
    }

    private static float[] Scaled(float[] vector, float length)
    {
        TensorPrimitives.Multiply(vector, length / (1e-12f + TensorPrimitives.Norm(vector)), vector);
        return vector;
    }

    /// <summary>Spherical k-means on the frequent words, each weighted by the root of its count.</summary>
    private float[][] Centres(int count, Random random)
    {
        int[] frequent = [.. Enumerable.Range(0, _counts.Length).OrderByDescending(word => _counts[word]).Take(ClusteredWords)];
        int[] seeds = [.. frequent.OrderBy(word => -Math.Log(1 - random.NextDouble()) / Math.Sqrt(_counts[word]))];
        float[][] centres = [.. Enumerable.Range(0, count).Select(index => Scaled([.. _vectors[seeds[index % seeds.Length]]], Length))];
        for (int pass = 0; pass < ClusteringPasses; pass++)
        {
            float[][] sums = Array.ConvertAll(centres, centre => Scaled([.. centre], 0.01f));
            foreach (int word in frequent)
            {
                float[] sum = sums[Enumerable.Range(0, count).MaxBy(index => TensorPrimitives.Dot(centres[index], _vectors[word]))];
                TensorPrimitives.MultiplyAdd(_vectors[word], (float)Math.Sqrt(_counts[word]), sum, sum);
            }

            centres = Array.ConvertAll(sums, sum => Scaled(sum, Length));
        }

        return centres;
    }
}
