using System.Numerics.Tensors;
using MLGrammar.Execution;
using MLGrammar.Model.Spans;
using MLGrammar.Numerics;
using MLGrammar.Training.Networks;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>Takes a gradient back through a <see cref="LinearLayer"/>.</summary>
internal sealed class LayerGradient(LinearLayer layer, Team team)
{
    private readonly PackedMatrix _outputGradient = new();

    public Node Weights { get; } = new(layer.Weights);

    public Node Bias { get; } = new(layer.Bias);

    /// <summary>The transpose of the weights, as of the last <see cref="Pack"/>.</summary>
    public PackedMatrix Transposed { get; } = new();

    /// <summary>Call it after the weights have changed.</summary>
    public void Pack()
    {
        layer.Pack();
        Transposed.PackTransposed(layer.Weights);
    }

    /// <summary>Sets the gradients of the weights and the bias.</summary>
    public void Collect(FloatMatrix input, FloatMatrix outputGradient)
    {
        CollectWeights(input, outputGradient);
        Span<float> bias = Bias.Gradient[0];
        bias.Clear();
        for (int row = 0; row < outputGradient.Rows; row++)
            TensorPrimitives.Add(bias, outputGradient[row], bias);
    }

    public void CollectWeights(FloatMatrix input, FloatMatrix outputGradient)
    {
        _outputGradient.Pack(outputGradient);
        _outputGradient.Multiply(input.From(0).Transposed, Weights.Gradient, accumulate: false, team);
    }

    /// <summary>Sets the gradient of the input, or adds to it.</summary>
    public void PassBack(FloatMatrix outputGradient, FloatMatrix inputGradient, bool accumulate)
    {
        inputGradient.Resize(outputGradient.Rows);
        Transposed.Multiply(outputGradient.From(0), inputGradient, accumulate, team);
    }
}
