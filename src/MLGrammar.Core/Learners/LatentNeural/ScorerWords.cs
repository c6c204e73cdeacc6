using MLGrammar.Model.Spans;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>Chooses the features of words that the scorer learns, and finds those of each training word.</summary>
internal sealed class ScorerWords
{
    /// <summary>A feature seen once would only help the scorer to learn its sentence by heart.</summary>
    private const int MinCount = 2;

    /// <param name="trees">The training sentences.</param>
    /// <param name="clusters">For each cluster slot, the cluster of some words; none without unlabelled text.</param>
    public ScorerWords(Corpus trees, IReadOnlyList<Dictionary<string, int>> clusters)
    {
        double[] counts = trees.SumByWord(example => example.Occurrences);
        Dictionary<long, double> featureCounts = [];
        foreach (var (word, text) in trees.Words.Index())
        {
            for (int slot = 0; slot < WordFeatures.FirstClusterSlot; slot++)
            {
                long key = WordFeatures.Key(text, slot);
                featureCounts[key] = featureCounts.GetValueOrDefault(key) + counts[word];
            }
        }

        Dictionary<long, int> rows = [];
        foreach (long key in featureCounts.Keys.Where(key => featureCounts[key] >= MinCount))
            rows[key] = WordFeatures.ReservedRows + rows.Count;
        AddClusters(rows, clusters);

        Features = new(rows);
        Rows = [.. trees.Words.Select(FindRows)];
        Counts = [.. trees.Words.Select(text => featureCounts[WordFeatures.Key(text, WordFeatures.WordSlot)])];
    }

    public WordFeatures Features { get; }

    /// <summary>For each word of the corpus, its rows of the embedding table.</summary>
    public int[][] Rows { get; }

    /// <summary>For each word of the corpus, how often it occurs, whatever its capitals.</summary>
    public double[] Counts { get; }

    /// <summary>The rows that some sentences can give a gradient to, each once.</summary>
    public int[] RowsOf(SpanExample[] examples)
    {
        HashSet<int> rows = [WordFeatures.StartRow, WordFeatures.EndRow];
        foreach (int word in examples.SelectMany(example => example.Words).Distinct())
            rows.UnionWith(Rows[word]);
        rows.Remove(WordFeatures.Absent);
        return [.. rows];
    }

    private static void AddClusters(Dictionary<long, int> rows, IReadOnlyList<Dictionary<string, int>> clusters)
    {
        int firstRow = WordFeatures.ReservedRows + rows.Count;
        foreach (var (level, clusterOfWord) in clusters.Index())
        {
            foreach (var (text, cluster) in clusterOfWord)
                rows[WordFeatures.Key(text, WordFeatures.FirstClusterSlot + level)] = firstRow + cluster;
            firstRow += clusterOfWord.Values.Distinct().Count();
        }
    }

    private int[] FindRows(string text)
    {
        int[] rows = new int[WordFeatures.Slots];
        Features.Find(text, rows);
        return rows;
    }
}
