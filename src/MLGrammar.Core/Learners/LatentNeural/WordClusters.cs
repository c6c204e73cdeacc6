using MLGrammar.Corpora;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>Groups the words of the trees and of unlabelled text by their neighbours.</summary>
/// <remarks>
/// A cluster is one more feature of its words. So a word that no tree has gets the vector that was learned for the
/// others in its cluster. Capitals are ignored, as they are in the other features.
/// </remarks>
internal static class WordClusters
{
    /// <summary>Fewer neighbours than this say less about a word than its ending does.</summary>
    private const int MinCount = 3;

    /// <summary>Only this many words, the most frequent, are clustered, which bounds the model's size.</summary>
    private const int MaxWords = 100_000;

    /// <summary>Each cluster needs enough words in the trees to learn its vector from.</summary>
    private const int MinWordsPerCluster = 10;

    private const int Rank = 48;
    private const int Rounds = 10;

    /// <summary>Added to the sums that the SVD divides by, so that no rare word takes a direction of its own.</summary>
    private const float Damping = 10;

    /// <summary>The most clusters in each slot: about as many as there are tags, and then finer ones.</summary>
    private static readonly int[] MaxClusters = [64, 512];

    /// <summary>For each cluster slot, some words' clusters, numbered from zero without gaps.</summary>
    public static Dictionary<string, int>[] Of(Corpus trees, Corpus unlabelled, Random random)
    {
        Corpus text = InLowerCase(trees, unlabelled);
        var neighbours = new Neighbours(text);
        int[] words =
        [
            .. Enumerable.Range(0, text.Words.Count)
                .Where(word => neighbours.Counts[word] >= MinCount)
                .OrderByDescending(word => neighbours.Counts[word])
                .Take(MaxWords),
        ];
        if (words.Length < 2 * MinWordsPerCluster)
            return [];

        float[][] vectors = Vectors(neighbours, words, random);
        return Array.ConvertAll(MaxClusters, max => Cluster(Math.Min(max, words.Length / MinWordsPerCluster)));

        Dictionary<string, int> Cluster(int count)
        {
            int[] clusters = SphericalKMeans.Cluster(vectors, count, Rounds, random);
            int[] used = [.. clusters.Distinct()];
            return words.Index().ToDictionary(
                word => text.Words[word.Item], word => Array.IndexOf(used, clusters[word.Index]));
        }
    }

    private static Corpus InLowerCase(params Corpus[] corpora)
    {
        var builder = new CorpusBuilder();
        foreach (Corpus corpus in corpora)
        {
            string[] words = [.. corpus.Words.Select(word => word.ToLowerInvariant())];
            foreach (Example example in corpus.Examples)
                builder.Add(Array.ConvertAll(example.Words.ToArray(), word => words[word]));
        }

        return builder.Build();
    }

    /// <summary>Factors the roots of the counts. A word's row has its left neighbours, then its right ones.</summary>
    private static float[][] Vectors(Neighbours neighbours, int[] words, Random random)
    {
        Dictionary<int, int> columnOfWord = words.Append(neighbours.Boundary).Index()
            .ToDictionary(word => word.Item, word => word.Index);
        List<int> rows = [];
        List<int> columns = [];
        List<double> values = [];
        foreach (var (row, word) in words.Index())
        {
            Add(row, neighbours.Left[word], firstColumn: 0);
            Add(row, neighbours.Right[word], firstColumn: columnOfWord.Count);
        }

        var matrix = new SparseMatrix([.. rows], [.. columns], [.. values]);
        var factors = new Factorization(matrix, words.Length, 2 * columnOfWord.Count, Damping, Rank, random);
        return [.. words.Select((_, row) => Direction(factors.Left[row][..factors.Rank].ToArray()))];

        void Add(int row, List<Neighbour> side, int firstColumn)
        {
            foreach (Neighbour neighbour in side.Where(neighbour => columnOfWord.ContainsKey(neighbour.Word)))
            {
                rows.Add(row);
                columns.Add(firstColumn + columnOfWord[neighbour.Word]);
                values.Add(Math.Sqrt(neighbour.Count));
            }
        }
    }

    private static float[] Direction(double[] vector) =>
        SphericalKMeans.Unit(Array.ConvertAll(vector, value => (float)value));
}
