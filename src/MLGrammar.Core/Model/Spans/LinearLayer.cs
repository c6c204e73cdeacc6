using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Model.Spans;

/// <summary>outputs = inputs × weights + bias, for each row of the inputs.</summary>
internal sealed class LinearLayer(int inputs, int outputs)
{
    public FloatMatrix Weights { get; } = new(inputs, outputs);

    public FloatMatrix Bias { get; } = new(1, outputs);

    /// <summary>The weights as of the last <see cref="Pack"/>, which is what products read.</summary>
    public PackedMatrix Packed { get; } = new();

    public void Pack() => Packed.Pack(Weights);

    public void Apply(FloatMatrix input, FloatMatrix output, Team team)
    {
        output.Resize(input.Rows);
        for (int row = 0; row < output.Rows; row++)
            Bias[0].CopyTo(output[row]);
        Packed.Multiply(input.From(0), output, accumulate: true, team);
    }
}
