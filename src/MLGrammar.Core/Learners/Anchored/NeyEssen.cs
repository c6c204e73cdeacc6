using System.Runtime.CompilerServices;
using MLGrammar.Corpora;

namespace MLGrammar.Learners.Anchored;

/// <summary>
/// Clusters words by moving each to where a class bigram model is likeliest (Ney, Essen and Kneser 1994).
/// </summary>
/// <remarks>
/// Up to a constant, the log-likelihood is Σ N(c, d) log N(c, d) − 2 Σ N(c) log N(c), where N counts clusters and their
/// bigrams. Only frequent words move. After their clusters comes one for all rare words, and last one for the sentence
/// boundary.
/// </remarks>
internal sealed class NeyEssen
{
    /// <summary>Bounds the time where words keep moving.</summary>
    private const int MaxRounds = 12;

    /// <summary>The clusters have settled when a round moves no more than one word in this many.</summary>
    private const int WordsPerToleratedMove = 200;

    private readonly Neighbours _neighbours;
    private readonly int _frequentClusterCount;
    private readonly double[] _clusterCounts;
    private readonly double[,] _bigramCounts;

    // For the word that is being moved: how often each cluster comes before and after it, and it follows itself.
    private readonly double[] _before;
    private readonly double[] _after;
    private double _repeats;

    /// <param name="neighbours">The corpus's bigrams.</param>
    /// <param name="maxClusters">The number of clusters for frequent words, if there are that many words.</param>
    /// <param name="minCount">A word seen less often is rare.</param>
    /// <param name="cancellation">Stops the clustering.</param>
    public NeyEssen(Neighbours neighbours, int maxClusters, double minCount, CancellationToken cancellation)
    {
        int[] frequentWords =
        [
            .. Enumerable.Range(0, neighbours.Boundary)
                .Where(word => neighbours.Counts[word] >= minCount)
                .OrderByDescending(word => neighbours.Counts[word]),
        ];

        _neighbours = neighbours;
        _frequentClusterCount = Math.Min(maxClusters, frequentWords.Length);
        Count = _frequentClusterCount + 2;
        _clusterCounts = new double[Count];
        _bigramCounts = new double[Count, Count];
        _before = new double[Count];
        _after = new double[Count];

        ClusterOf = DealOut(frequentWords);
        CountClusters();
        Improve(frequentWords, cancellation);
    }

    /// <summary>The number of clusters, with those of rare words and the boundary.</summary>
    public int Count { get; }

    /// <summary>The cluster of each word, and last that of the boundary.</summary>
    public int[] ClusterOf { get; }

    /// <summary>How much N log N grows when something is added to N.</summary>
    private static double Growth(double count, double added)
    {
        // Taking a word out may leave a count just below zero by rounding.
        count = Math.Max(0, count);
        double before = count > 0 ? count * Math.Log(count) : 0;
        return ((count + added) * Math.Log(count + added)) - before;
    }

    /// <summary>The first clusters: the frequent words go to each in turn.</summary>
    private int[] DealOut(int[] frequentWords)
    {
        int rareCluster = _frequentClusterCount;
        int boundaryCluster = rareCluster + 1;
        int[] clusterOf = [.. Enumerable.Repeat(rareCluster, _neighbours.Boundary), boundaryCluster];
        foreach (var (rank, word) in frequentWords.Index())
            clusterOf[word] = rank % _frequentClusterCount;
        return clusterOf;
    }

    private void CountClusters()
    {
        for (int word = 0; word < ClusterOf.Length; word++)
        {
            _clusterCounts[ClusterOf[word]] += _neighbours.Counts[word];
            foreach (var (next, count) in _neighbours.Right[word])
                _bigramCounts[ClusterOf[word], ClusterOf[next]] += count;
        }
    }

    private void Improve(int[] frequentWords, CancellationToken cancellation)
    {
        for (int round = 0; round < MaxRounds; round++)
        {
            int moves = 0;
            foreach (int word in frequentWords)
            {
                int oldCluster = ClusterOf[word];
                MoveToBestCluster(word);
                if (ClusterOf[word] != oldCluster)
                    moves++;
            }

            if (moves <= frequentWords.Length / WordsPerToleratedMove)
                return;
            cancellation.ThrowIfCancellationRequested();
        }
    }

    private void MoveToBestCluster(int word)
    {
        CountNeighbours(word);
        AddToCounts(word, sign: -1);
        ClusterOf[word] = Enumerable.Range(0, _frequentClusterCount).MaxBy(cluster => Gain(word, cluster));
        AddToCounts(word, sign: 1);
    }

    private void CountNeighbours(int word)
    {
        Array.Clear(_before);
        Array.Clear(_after);
        _repeats = 0;

        foreach (var (other, count) in _neighbours.Left[word])
        {
            if (other == word)
                _repeats += count;
            else
                _before[ClusterOf[other]] += count;
        }

        foreach (var (other, count) in _neighbours.Right[word])
        {
            if (other != word)
                _after[ClusterOf[other]] += count;
        }
    }

    /// <summary>Adds the word that is being moved to its cluster's counts, or takes it out of them.</summary>
    private void AddToCounts(int word, int sign)
    {
        int cluster = ClusterOf[word];
        _clusterCounts[cluster] += sign * _neighbours.Counts[word];
        _bigramCounts[cluster, cluster] += sign * _repeats;
        for (int other = 0; other < Count; other++)
        {
            _bigramCounts[other, cluster] += sign * _before[other];
            _bigramCounts[cluster, other] += sign * _after[other];
        }
    }

    /// <summary>The change in the log-likelihood if the word, which has been taken out, joins a cluster.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Gain(int word, int cluster)
    {
        double withinCluster = _before[cluster] + _after[cluster] + _repeats;
        double gain = withinCluster > 0 ? Growth(_bigramCounts[cluster, cluster], withinCluster) : 0;
        gain -= 2 * Growth(_clusterCounts[cluster], _neighbours.Counts[word]);

        for (int other = 0; other < Count; other++)
        {
            if (other == cluster)
                continue;
            if (_before[other] > 0)
                gain += Growth(_bigramCounts[other, cluster], _before[other]);
            if (_after[other] > 0)
                gain += Growth(_bigramCounts[cluster, other], _after[other]);
        }

        return gain;
    }
}
