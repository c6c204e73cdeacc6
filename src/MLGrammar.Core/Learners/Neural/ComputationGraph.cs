using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MLGrammar.Execution;
using MLGrammar.Numerics;
using MLGrammar.Training.Networks;

namespace MLGrammar.Learners.Neural;

/// <summary>A fixed computation on matrices, which runs forwards for values and backwards for gradients.</summary>
/// <remarks>
/// Each method that builds it allocates its output and records an operation, so a run needs no new matrix.
/// </remarks>
internal sealed class ComputationGraph(Team team, Random random)
{
    /// <summary>The size of a new layer's change, beside its input. A small one starts near the identity.</summary>
    private const double InitialLayerGain = 0.3;

    /// <summary>The number of dropout masks. It is prime, so the steps meet them all before any repeats.</summary>
    private const int MaskCount = 65_521;

    /// <summary>From one step's mask to the next: near the golden section, which spreads them evenly.</summary>
    private const int MaskStride = 40_503;

    private readonly List<(Action Forward, Action Backward)> _operations = [];
    private readonly List<Node> _nodes = [];
    private int? _trainingStep;

    public List<Node> Parameters { get; } = [];

    /// <summary>A matrix to be learned, which starts as normal noise of a standard deviation.</summary>
    public Node Parameter(int rows, int columns, double deviation, float learningRateScale = 1)
    {
        Node node = AddNode(rows, columns, learningRateScale);
        for (int row = 0; row < rows; row++)
        {
            foreach (ref float entry in node.Value[row])
                entry = (float)Normal.Sample(random, 0, deviation);
        }

        Parameters.Add(node);
        return node;
    }

    /// <summary>x + max(0, x W), for a new parameter W.</summary>
    public Node Residual(Node input, float learningRateScale)
    {
        int width = input.Value.Columns;
        Node weights = Parameter(width, width, InitialLayerGain / Math.Sqrt(width), learningRateScale);
        Node output = AddNode(input.Value.Rows, width);
        FloatMatrix hidden = input.Value.Like();
        FloatMatrix transposedWeights = weights.Value.Like();
        _operations.Add((Forward, Backward));
        return output;

        void Forward()
        {
            hidden.Multiply(input.Value.From(0), weights.Value, accumulate: false, team);
            TensorPrimitives.Max(hidden.All, 0, hidden.All);
            TensorPrimitives.Add(input.Value.All, hidden.All, output.Value.All);
        }

        void Backward()
        {
            input.AddGradient(output.Gradient.All);

            // From here on the hidden matrix holds the gradient at x W.
            ReplacePositives(hidden.All, output.Gradient.All);
            transposedWeights.SetTranspose(weights.Value);
            input.Gradient.Multiply(hidden.From(0), transposedWeights, accumulate: true, team);
            weights.Gradient.Multiply(input.Value.From(0).Transposed, hidden, accumulate: true, team);
        }
    }

    /// <summary>The rows of one matrix, then those of another.</summary>
    public Node Stack(Node top, Node bottom)
    {
        Node output = AddNode(top.Value.Rows + bottom.Value.Rows, top.Value.Columns);
        int split = top.Value.All.Length;
        _operations.Add((Forward, Backward));
        return output;

        void Forward()
        {
            top.Value.All.CopyTo(output.Value.All);
            bottom.Value.All.CopyTo(output.Value.All[split..]);
        }

        void Backward()
        {
            top.AddGradient(output.Gradient.All[..split]);
            bottom.AddGradient(output.Gradient.All[split..]);
        }
    }

    /// <summary>Each row of a matrix, plus the rows of a table that are listed for it.</summary>
    public Node AddRows(Node input, Node table, int[][] tableRows)
    {
        Node output = AddNode(input.Value.Rows, input.Value.Columns);
        (int Row, int TableRow)[] pairs = [.. tableRows.SelectMany((listed, row) => listed.Select(at => (row, at)))];
        _operations.Add((Forward, Backward));
        return output;

        void Forward()
        {
            input.Value.All.CopyTo(output.Value.All);
            foreach (var (row, tableRow) in pairs)
                TensorPrimitives.Add(output.Value[row], table.Value[tableRow], output.Value[row]);
        }

        void Backward()
        {
            input.AddGradient(output.Gradient.All);
            foreach (var (row, tableRow) in pairs)
                TensorPrimitives.Add(table.Gradient[tableRow], output.Gradient[row], table.Gradient[tableRow]);
        }
    }

    /// <summary>In training, a share of the entries is zero and the rest are larger to match.</summary>
    public Node Dropout(Node input, double rate)
    {
        Node output = AddNode(input.Value.Rows, input.Value.Columns);

        // Each step's mask is a window on one long draw, which costs nothing.
        int length = input.Value.All.Length;
        float keptScale = (float)(1 / (1 - rate));
        float[] draws = new float[length + MaskCount];
        for (int index = 0; index < draws.Length; index++)
            draws[index] = random.NextDouble() < rate ? 0 : keptScale;

        _operations.Add((Forward, Backward));
        return output;

        void Forward() => Mask(input.Value, output.Value);

        void Backward()
        {
            Mask(output.Gradient, output.Gradient);
            input.AddGradient(output.Gradient.All);
        }

        void Mask(FloatMatrix source, FloatMatrix target)
        {
            if (_trainingStep is not { } step)
            {
                source.All.CopyTo(target.All);
                return;
            }

            int offset = (int)((long)step * MaskStride % MaskCount);
            TensorPrimitives.Multiply(source.All, draws.AsSpan(offset, length), target.All);
        }
    }

    /// <summary>Each parent's distribution over the children, from the dot products of their rows.</summary>
    public Softmax Softmax(Node children, Node parents, float[]? priors = null)
    {
        var softmax = new Softmax(children, parents, priors, team);
        _operations.Add((softmax.Forward, softmax.Backward));
        return softmax;
    }

    /// <summary>Computes every value from the parameters. Outside a step of training, nothing is dropped.</summary>
    public void Forward(int? trainingStep)
    {
        _trainingStep = trainingStep;
        foreach (var operation in _operations)
            operation.Forward();
    }

    /// <summary>Turns the counts in every softmax into the gradient at every parameter.</summary>
    public void Backward()
    {
        foreach (Node node in _nodes)
            node.Gradient.All.Clear();
        for (int index = _operations.Count - 1; index >= 0; index--)
            _operations[index].Backward();
    }

    /// <summary>Replaces each positive activation by the gradient there. Zeros stay.</summary>
    private static void ReplacePositives(Span<float> activations, ReadOnlySpan<float> gradient)
    {
        // Clipping to a tiny number and scaling by its inverse turns a positive value into 1, without a branch.
        const float Tiny = 1e-20f;
        const float InverseOfTiny = 1e20f;
        TensorPrimitives.Min(activations, Tiny, activations);
        TensorPrimitives.Multiply(activations, InverseOfTiny, activations);
        TensorPrimitives.Multiply(activations, gradient, activations);
    }

    private Node AddNode(int rows, int columns, float learningRateScale = 1)
    {
        var node = new Node(new FloatMatrix(rows, columns), learningRateScale);
        _nodes.Add(node);
        return node;
    }
}
