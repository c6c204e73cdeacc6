using System.Numerics;
using System.Runtime.CompilerServices;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Training.Networks;

/// <summary>Gradient ascent by Adam (Kingma and Ba 2015).</summary>
/// <remarks>
/// Each entry keeps running means of its gradient, m, and of the gradient's square, v. A step adds
/// learning rate × m / (√v + ε) to it.
/// </remarks>
/// <param name="parameters">The matrices to learn.</param>
/// <param name="team">The threads.</param>
/// <param name="beta1">How much of m a step keeps. More smooths out noise, and follows a change more slowly.</param>
/// <param name="beta2">How much of v a step keeps.</param>
internal sealed unsafe class Adam(List<Node> parameters, Team team, float beta1, float beta2)
{
    /// <summary>Keeps an entry that has had no gradient from dividing by zero.</summary>
    private const float Epsilon = 1e-8f;

    private readonly Moments[] _moments =
        [.. parameters.Select(node => new Moments(node, node.Value.Like(), node.Value.Like()))];

    /// <summary>All that one step leaves to the next.</summary>
    public IEnumerable<FloatMatrix> State =>
        _moments.SelectMany(moments => new[] { moments.Parameter.Value, moments.Mean, moments.MeanSquare });

    /// <summary>Moves every parameter along its gradient. Steps are counted from one.</summary>
    public void Step(int step, float learningRate)
    {
        // The running means start at zero, which biases them in the first steps.
        float biasCorrection = MathF.Sqrt(1 - MathF.Pow(beta2, step)) / (1 - MathF.Pow(beta1, step));
        foreach (Moments moments in _moments)
        {
            float rate = learningRate * biasCorrection * moments.Parameter.LearningRateScale;
            moments.Parameter.Value.ForSlices(team, (start, end) => UpdateRows(moments, start, end, rate));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateRows(Moments moments, int start, int end, float rate)
    {
        float* values = moments.Parameter.Value.At(start);
        float* gradients = moments.Parameter.Gradient.At(start);
        float* means = moments.Mean.At(start);
        float* squares = moments.MeanSquare.At(start);
        int count = (end - start) * moments.Mean.Stride;

        for (int at = 0; at < count; at += Vector<float>.Count)
        {
            Vector<float> gradient = Vector.Load(gradients + at);
            Vector<float> mean = (beta1 * Vector.Load(means + at)) + ((1 - beta1) * gradient);
            Vector<float> square = (beta2 * Vector.Load(squares + at)) + ((1 - beta2) * gradient * gradient);
            mean.Store(means + at);
            square.Store(squares + at);

            Vector<float> change = rate * mean / (Vector.SquareRoot(square) + new Vector<float>(Epsilon));
            (Vector.Load(values + at) + change).Store(values + at);
        }
    }

    private sealed record Moments(Node Parameter, FloatMatrix Mean, FloatMatrix MeanSquare);
}
