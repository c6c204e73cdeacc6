using System.Numerics.Tensors;

namespace MLGrammar.Execution;

/// <summary>What learners ask of an <see cref="ICluster"/>, all built on its one operation, the sum.</summary>
internal static class Clusters
{
    /// <summary>This process alone.</summary>
    public static ICluster Solo { get; } = new SingleProcess();

    /// <summary>This process's share of some work, in its order.</summary>
    /// <remarks>Each item goes to the least loaded process, the dearest first. All processes deal alike.</remarks>
    public static T[] Share<T>(this ICluster cluster, T[] items, Func<T, double> cost)
    {
        if (cluster.Size == 1)
            return items;

        double[] costs = Array.ConvertAll(items, item => cost(item));
        double[] loads = new double[cluster.Size];
        int[] owners = new int[items.Length];
        foreach (int item in Enumerable.Range(0, items.Length).OrderByDescending(item => costs[item]))
        {
            int owner = TensorPrimitives.IndexOfMin(loads);
            owners[item] = owner;
            loads[owner] += costs[item];
        }

        return [.. items.Where((_, item) => owners[item] == cluster.Rank)];
    }

    /// <summary>The sum of every process's value.</summary>
    public static double Total(this ICluster cluster, double value)
    {
        cluster.Sum(new Span<double>(ref value));
        return value;
    }

    /// <summary>The first process's value.</summary>
    public static int OfFirst(this ICluster cluster, int value) => (int)cluster.Total(cluster.Rank == 0 ? value : 0);

    /// <exception cref="ArgumentException">In every process, if any has another value.</exception>
    public static void RequireSame(this ICluster cluster, int value, string what)
    {
        bool differs = cluster.OfFirst(value) != value;
        if (cluster.Total(differs ? 1 : 0) > 0)
            throw new ArgumentException($"The processes do not all have the same {what}.");
    }

    private sealed class SingleProcess : ICluster
    {
        public int Rank => 0;

        public int Size => 1;

        public void Sum(Span<double> values)
        {
        }

        public void Sum(Span<float> values)
        {
        }
    }
}
