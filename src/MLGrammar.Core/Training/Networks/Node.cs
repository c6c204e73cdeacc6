using System.Numerics.Tensors;
using MLGrammar.Numerics;

namespace MLGrammar.Training.Networks;

/// <summary>A matrix in a neural network, and the gradient of the log-likelihood at it.</summary>
/// <param name="Value">The matrix.</param>
/// <param name="LearningRateScale">What the learning rate is multiplied by, if this is a parameter.</param>
internal sealed record Node(FloatMatrix Value, float LearningRateScale = 1)
{
    public FloatMatrix Gradient { get; } = Value.Like();

    /// <summary>Adds the gradient that one use of this node passes back, padding included.</summary>
    public void AddGradient(ReadOnlySpan<float> gradient) => TensorPrimitives.Add(Gradient.All, gradient, Gradient.All);
}
