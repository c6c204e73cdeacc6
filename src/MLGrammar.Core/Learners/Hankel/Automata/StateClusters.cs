using System.Numerics.Tensors;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>Turns a signed automaton into counts from which EM can start.</summary>
/// <remarks>
/// After a prefix, the spectral automaton's vector says what may follow, and prefixes that lead to one state of the
/// target have vectors in one direction. So the directions at all places in a sample are clustered, each cluster is
/// taken for a state, and the moves between them are counted.
/// </remarks>
internal static class StateClusters
{
    /// <summary>Centres that start far apart need few rounds.</summary>
    private const int Rounds = 4;

    /// <summary>Under this squared distance, two directions differ only by rounding.</summary>
    private const float MinDistance = 1e-5f;

    public static ProbabilisticAutomaton Count(AutomatonBlocks blocks, int states, Corpus sample, Random random)
    {
        float[][] points = [.. blocks.Directions(states, sample)];
        double meanWeight = sample.Weight / sample.SampleSize;
        float[] weights =
        [
            .. sample.Examples.SelectMany(
                example => Enumerable.Repeat((float)(example.Weight / sample.Weight), example.Length + 1)),
        ];
        float[][] centres = SpreadCentres(points, weights, states, random);
        centres = SphericalKMeans.Refine(centres, points, Scaled(weights, points.Length), length: 1, Rounds);

        var counts = new ProbabilisticAutomaton(sample.Words.Count, states);
        int place = 0;
        foreach (Example example in sample.Examples)
        {
            double count = example.Weight / meanWeight;
            int state = Nearest(points[place++], centres);
            counts.Initial[state] += count;
            foreach (int word in example.Words)
            {
                int next = Nearest(points[place++], centres);
                counts.Row(word, state)[next] += count;
                state = next;
            }

            counts.Final[state] += count;
        }

        return counts;
    }

    private static float[] Scaled(float[] weights, float factor) =>
        Array.ConvertAll(weights, weight => weight * factor);

    /// <summary>
    /// k-means++ (Arthur and Vassilvitskii 2007): a point is drawn by its squared distance to the others.
    /// </summary>
    private static float[][] SpreadCentres(float[][] points, float[] weights, int count, Random random)
    {
        List<float[]> centres = [];
        float[] chances = [.. weights];
        while (centres.Count < count)
        {
            double remaining = random.NextDouble() * chances.Sum(chance => (double)chance);
            int chosen = 0;
            while (chosen < points.Length - 1 && (remaining -= chances[chosen]) >= 0)
                chosen++;

            centres.Add(points[chosen]);
            for (int point = 0; point < points.Length; point++)
            {
                float distance = 1 - TensorPrimitives.Dot(points[point], points[chosen]);
                chances[point] = Math.Min(chances[point], distance < MinDistance ? 0 : weights[point] * distance);
            }
        }

        return [.. centres];
    }

    private static int Nearest(float[] point, float[][] centres)
    {
        Span<float> similarities = stackalloc float[centres.Length];
        for (int centre = 0; centre < centres.Length; centre++)
            similarities[centre] = TensorPrimitives.Dot(point, centres[centre]);
        return TensorPrimitives.IndexOfMax<float>(similarities);
    }
}
