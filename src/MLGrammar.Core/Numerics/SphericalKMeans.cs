using System.Numerics.Tensors;

namespace MLGrammar.Numerics;

/// <summary>Spherical k-means, which clusters points by their directions.</summary>
/// <remarks>
/// In each round every point joins the centre with which it has the largest dot product, and then every centre turns to
/// the sum of its points. The two methods share that round. They differ in what becomes of an empty cluster:
/// <see cref="Cluster"/> gives it a random point, and <see cref="Refine"/> leaves it where the caller put it.
/// </remarks>
internal static class SphericalKMeans
{
    /// <summary>The length at which a centre counts towards its own next sum, so that the sum is never zero.</summary>
    private const float Inertia = 0.01f;

    /// <summary>The cluster of each point, after some rounds from centres at random points.</summary>
    public static int[] Cluster(float[][] points, int count, int rounds, Random random)
    {
        int[] clusters = new int[points.Length];
        float[][] sums = ZeroSums();
        for (int round = 0; round < rounds; round++)
        {
            float[][] centres = Array.ConvertAll(sums, CentreOf);
            sums = ZeroSums();
            clusters = AddToNearest(points, weights: null, centres, sums);
        }

        return clusters;

        float[][] ZeroSums() => [.. Enumerable.Range(0, count).Select(_ => new float[points[0].Length])];

        float[] CentreOf(float[] sum)
        {
            bool isEmpty = sum.All(value => value == 0);
            return Unit(isEmpty ? points[random.Next(points.Length)] : sum);
        }
    }

    /// <summary>Where some centres are after some rounds over weighted points. All have the given length.</summary>
    public static float[][] Refine(float[][] centres, float[][] points, float[] weights, float length, int rounds)
    {
        for (int round = 0; round < rounds; round++)
        {
            float[][] sums = Array.ConvertAll(centres, centre => WithLength(centre, Inertia));
            AddToNearest(points, weights, centres, sums);
            centres = Array.ConvertAll(sums, sum => WithLength(sum, length));
        }

        return centres;
    }

    /// <summary>A vector of length one in the same direction. Zero stays zero.</summary>
    public static float[] Unit(ReadOnlySpan<float> vector)
    {
        const float Epsilon = 1e-20f;
        float[] result = new float[vector.Length];
        TensorPrimitives.Divide(vector, TensorPrimitives.Norm(vector) + Epsilon, result);
        return result;
    }

    /// <summary>A vector of the given length in the same direction. Zero stays zero.</summary>
    public static float[] WithLength(ReadOnlySpan<float> vector, float length)
    {
        const float Epsilon = 1e-12f;
        float[] result = new float[vector.Length];
        TensorPrimitives.Multiply(vector, length / (Epsilon + TensorPrimitives.Norm(vector)), result);
        return result;
    }

    /// <summary>Adds each point to the sum of its nearest centre, and returns which centre that was.</summary>
    private static int[] AddToNearest(float[][] points, float[]? weights, float[][] centres, float[][] sums)
    {
        int[] clusters = new int[points.Length];
        float[] similarities = new float[centres.Length];
        for (int point = 0; point < points.Length; point++)
        {
            for (int cluster = 0; cluster < centres.Length; cluster++)
                similarities[cluster] = TensorPrimitives.Dot(points[point], centres[cluster]);
            clusters[point] = TensorPrimitives.IndexOfMax(similarities);

            float[] sum = sums[clusters[point]];
            TensorPrimitives.MultiplyAdd(points[point], weights?[point] ?? 1, sum, sum);
        }

        return clusters;
    }
}
