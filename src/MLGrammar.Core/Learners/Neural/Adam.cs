using System.Numerics;
using System.Runtime.CompilerServices;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>Gradient ascent by Adam (Kingma and Ba 2015).</summary>
internal sealed unsafe class Adam(List<Node> parameters, Team team)
{
    private const float Momentum = 0.75f, Memory = 0.999f, Epsilon = 1e-8f;

    private readonly (FloatMatrix Mean, FloatMatrix Square)[] _moments = [.. parameters.Select(node => (node.Value.Like(), node.Value.Like()))];

    /// <summary>All that one step leaves to the next.</summary>
    public IEnumerable<FloatMatrix> State => parameters.Zip(_moments).SelectMany(entry => new[] { entry.First.Value, entry.Second.Mean, entry.Second.Square });

    /// <summary>Steps are counted from one.</summary>
    public void Step(int step, float rate)
    {
        rate *= MathF.Sqrt(1 - MathF.Pow(Memory, step)) / (1 - MathF.Pow(Momentum, step));
        foreach (var (node, (mean, square)) in parameters.Zip(_moments))
            node.Value.ForSlices(team, (start, end) => Update(node.Value.At(start), node.Gradient.At(start), mean.At(start), square.At(start), (end - start) * mean.Stride, rate * node.Pace));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Update(float* values, float* gradients, float* means, float* squares, int count, float rate)
    {
        for (int at = 0; at < count; at += Vector<float>.Count)
        {
            Vector<float> gradient = Vector.Load(gradients + at);
            Vector<float> mean = (Momentum * Vector.Load(means + at)) + ((1 - Momentum) * gradient);
            Vector<float> square = (Memory * Vector.Load(squares + at)) + ((1 - Memory) * gradient * gradient);
            mean.Store(means + at);
            square.Store(squares + at);
            (Vector.Load(values + at) + (rate * mean / (Vector.SquareRoot(square) + new Vector<float>(Epsilon)))).Store(values + at);
        }
    }
}
