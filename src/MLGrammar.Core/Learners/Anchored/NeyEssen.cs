using System.Runtime.CompilerServices;
using MLGrammar.Corpora;

namespace MLGrammar.Learners.Anchored;

/// <summary>
/// Clusters words by moving each to where a class bigram model is likeliest (Ney, Essen and Kneser 1994). Rare words
/// share a cluster of their own, and the sentence boundary has the last.
/// </summary>
internal sealed class NeyEssen
{
    private const int MaxRounds = 12;

    private readonly Neighbours _neighbours;
    private readonly double[,] _pairs;
    private readonly double[] _sizes, _before, _after;

    public NeyEssen(Neighbours neighbours, int clusters, double minCount, CancellationToken cancellation)
    {
        int[] frequent = [.. Enumerable.Range(0, neighbours.Boundary).Where(word => neighbours.Counts[word] >= minCount).OrderByDescending(word => neighbours.Counts[word])];
        clusters = Math.Min(clusters, frequent.Length);
        (_neighbours, Count) = (neighbours, clusters + 2);
        (_pairs, _sizes, _before, _after) = (new double[Count, Count], new double[Count], new double[Count], new double[Count]);
        ClusterOf = [.. Enumerable.Repeat(clusters, neighbours.Boundary), clusters + 1];
        foreach (var (rank, word) in frequent.Index())
            ClusterOf[word] = rank % clusters;
        for (int word = 0; word < ClusterOf.Length; word++)
        {
            _sizes[ClusterOf[word]] += neighbours.Counts[word];
            foreach (var (next, count) in neighbours.Right[word])
                _pairs[ClusterOf[word], ClusterOf[next]] += count;
        }

        for (int round = 0; round < MaxRounds && frequent.Count(word => Move(word, clusters)) > frequent.Length / 200; round++)
            cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>The number of clusters, with those of rare words and the boundary.</summary>
    public int Count { get; }

    public int[] ClusterOf { get; }

    private static double Rise(double count, double added) => ((count + added) * Math.Log(count + added)) - (count > 0 ? count * Math.Log(count) : 0);

    /// <summary>Returns whether the word changed its cluster.</summary>
    private bool Move(int word, int clusters)
    {
        Array.Clear(_before);
        Array.Clear(_after);
        double repeats = 0;
        foreach (var (other, count) in _neighbours.Left[word])
            (other == word ? ref repeats : ref _before[ClusterOf[other]]) += count;
        foreach (var (other, count) in _neighbours.Right[word])
            _after[ClusterOf[other]] += other == word ? 0 : count;

        int from = ClusterOf[word];
        Shift(word, from, repeats, -1);
        ClusterOf[word] = Enumerable.Range(0, clusters).MaxBy(cluster => Gain(word, cluster, repeats));
        Shift(word, ClusterOf[word], repeats, 1);
        return ClusterOf[word] != from;
    }

    private void Shift(int word, int cluster, double repeats, int sign)
    {
        _sizes[cluster] += sign * _neighbours.Counts[word];
        _pairs[cluster, cluster] += sign * repeats;
        for (int other = 0; other < Count; other++)
        {
            _pairs[other, cluster] += sign * _before[other];
            _pairs[cluster, other] += sign * _after[other];
        }
    }

    /// <summary>The change in Σ N(c, d) log N(c, d) − 2 Σ N(c) log N(c).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Gain(int word, int cluster, double repeats)
    {
        double within = _before[cluster] + _after[cluster] + repeats;
        double gain = (within > 0 ? Rise(Math.Max(0, _pairs[cluster, cluster]), within) : 0) - (2 * Rise(Math.Max(0, _sizes[cluster]), _neighbours.Counts[word]));
        for (int other = 0; other < Count; other++)
        {
            if (other != cluster && _before[other] > 0)
                gain += Rise(Math.Max(0, _pairs[other, cluster]), _before[other]);
            if (other != cluster && _after[other] > 0)
                gain += Rise(Math.Max(0, _pairs[cluster, other]), _after[other]);
        }

        return gain;
    }
}
