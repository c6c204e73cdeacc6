using System.Numerics.Tensors;
using MLGrammar.Corpora;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>Where the embeddings of the words and of the preterminals start.</summary>
/// <remarks>
/// Words start from the SVD of their neighbours' counts, and preterminals from clusters of the words. From a random
/// start, training lingers at a model of unigrams.
/// </remarks>
internal sealed class WordEmbeddings
{
    /// <summary>The rank of the SVD. The embeddings are wider, and their other dimensions start at random.</summary>
    private const int MaxRank = 48;

    /// <summary>Added to the sums that the SVD divides by, so that no rare word takes a direction of its own.</summary>
    private const float Damping = 10;

    /// <summary>The length of a frequent word's vector, and of a preterminal's. Longer ones start sharper.</summary>
    private const float Length = 3;

    /// <summary>A word seen this often gets half that length, since few neighbours say little about it.</summary>
    private const float HalfLengthCount = 2;

    /// <summary>Only this many words, the most frequent, are clustered, which bounds the cost.</summary>
    private const int MaxClusteredWords = 2_000;

    /// <summary>The clusters are only a start, so k-means need not converge.</summary>
    private const int ClusteringRounds = 5;

    /// <summary>Keeps every word's probability above zero.</summary>
    private const double MinShare = 1e-9;

    private readonly float[][] _vectors;
    private readonly double[] _counts;

    public WordEmbeddings(Corpus corpus, Random random)
    {
        var neighbours = new Neighbours(corpus);
        _counts = neighbours.Counts[..neighbours.Boundary];

        Endings = new WordEndings(corpus.Words);

        Factorization factors = FactorNeighbours(neighbours, random);
        _vectors = [.. _counts.Select((count, word) => VectorOf(factors, word, count))];

        double total = _counts.Sum();
        Shares = Array.ConvertAll(_counts, count => (float)Math.Max(MinShare, count / total));
    }

    /// <summary>Each word's share of the tokens.</summary>
    public float[] Shares { get; }

    public WordEndings Endings { get; }

    /// <summary>Adds the start to embeddings that are random so far.</summary>
    public void AddTo(FloatMatrix words, FloatMatrix preterminals, Random random)
    {
        AddRows(words, _vectors);
        AddRows(preterminals, ClusterCentres(preterminals.Rows, random));
    }

    /// <summary>Factors the roots of the counts. A word's row has its left neighbours, then its right ones.</summary>
    private static Factorization FactorNeighbours(Neighbours neighbours, Random random)
    {
        int words = neighbours.Boundary;

        // The sentence's boundary is a neighbour too.
        int columnsPerSide = words + 1;
        List<int> rows = [];
        List<int> columns = [];
        List<double> values = [];
        for (int word = 0; word < words; word++)
        {
            foreach (var left in neighbours.Left[word])
                Add(word, left.Word, left.Count);
            foreach (var right in neighbours.Right[word])
                Add(word, columnsPerSide + right.Word, right.Count);
        }

        var matrix = new SparseMatrix([.. rows], [.. columns], [.. values]);
        return new Factorization(matrix, words, 2 * columnsPerSide, Damping, MaxRank, random);

        void Add(int row, int column, double count)
        {
            rows.Add(row);
            columns.Add(column);
            values.Add(Math.Sqrt(count));
        }
    }

    private static float[] VectorOf(Factorization factors, int word, double count)
    {
        // The first direction is frequency, which the shares already have.
        double[] directions = factors.Left[word][1..Math.Max(1, factors.Rank)].ToArray();
        float length = (float)(Length * count / (count + HalfLengthCount));
        return SphericalKMeans.WithLength(Array.ConvertAll(directions, value => (float)value), length);
    }

    private static void AddRows(FloatMatrix matrix, float[][] vectors)
    {
        foreach (var (row, vector) in vectors.Index())
        {
            Span<float> target = matrix[row][..vector.Length];
            TensorPrimitives.Add(target, vector, target);
        }
    }

    /// <summary>Clusters the frequent words, each weighted by the root of its count.</summary>
    private float[][] ClusterCentres(int count, Random random)
    {
        IEnumerable<int> byFrequency = Enumerable.Range(0, _counts.Length).OrderByDescending(word => _counts[word]);
        int[] frequent = [.. byFrequency.Take(MaxClusteredWords)];
        float[][] points = Array.ConvertAll(frequent, word => _vectors[word]);
        float[] weights = Array.ConvertAll(frequent, word => (float)Math.Sqrt(_counts[word]));

        // Sorting by an exponential draw over the weight samples by weight, without replacement.
        int[] seeds = [.. frequent.OrderBy(word => -Math.Log(1 - random.NextDouble()) / Math.Sqrt(_counts[word]))];
        float[][] centres = new float[count][];
        for (int cluster = 0; cluster < count; cluster++)
            centres[cluster] = SphericalKMeans.WithLength(_vectors[seeds[cluster % seeds.Length]], Length);

        return SphericalKMeans.Refine(centres, points, weights, Length, ClusteringRounds);
    }
}
