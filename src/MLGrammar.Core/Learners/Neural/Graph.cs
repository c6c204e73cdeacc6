using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>A matrix, and the gradient of the log-likelihood at it. A parameter's pace multiplies the learning rate.</summary>
internal sealed record Node(FloatMatrix Value, float Pace = 1)
{
    public FloatMatrix Gradient { get; } = Value.Like();
}

/// <summary>A fixed computation on matrices, which runs forwards for values and backwards for gradients.</summary>
internal sealed class Graph(Team team, Random random)
{
    private readonly List<(Action Forward, Action Backward)> _steps = [];
    private readonly List<Node> _nodes = [];
    private int? _trainingStep;

    public List<Node> Parameters { get; } = [];

    public Node Parameter(int rows, int columns, double deviation, float pace = 1)
    {
        Node node = Add(rows, columns, pace);
        for (int row = 0; row < rows; row++)
        {
            foreach (ref float entry in node.Value[row])
                entry = (float)Normal.Sample(random, 0, deviation);
        }

        Parameters.Add(node);
        return node;
    }

    /// <summary>x + max(0, x W), for a new parameter W.</summary>
    public Node Residual(Node input, float pace)
    {
        int width = input.Value.Columns;
        Node weights = Parameter(width, width, 0.3 / Math.Sqrt(width), pace), output = Add(input.Value.Rows, width);
        FloatMatrix active = input.Value.Like(), transposed = weights.Value.Like();
        _steps.Add((Forward, Backward));
        return output;

        void Forward()
        {
            active.Multiply(input.Value.From(0), weights.Value, accumulate: false, team);
            TensorPrimitives.Max(active.All, 0, active.All);
            TensorPrimitives.Add(input.Value.All, active.All, output.Value.All);
        }

        void Backward()
        {
            Gate(active.All, output.Gradient.All);
            transposed.SetTranspose(weights.Value);
            TensorPrimitives.Add(input.Gradient.All, output.Gradient.All, input.Gradient.All);
            input.Gradient.Multiply(active.From(0), transposed, accumulate: true, team);
            weights.Gradient.Multiply(input.Value.From(0).Transposed, active, accumulate: true, team);
        }
    }

    /// <summary>The rows of one matrix, then those of another.</summary>
    public Node Stack(Node top, Node bottom)
    {
        Node output = Add(top.Value.Rows + bottom.Value.Rows, top.Value.Columns);
        foreach (var (part, start) in new[] { (top, 0), (bottom, top.Value.All.Length) })
        {
            _steps.Add((
                () => part.Value.All.CopyTo(output.Value.All[start..]),
                () => TensorPrimitives.Add(part.Gradient.All, output.Gradient.All.Slice(start, part.Gradient.All.Length), part.Gradient.All)));
        }

        return output;
    }

    /// <summary>In training, a share of the entries is zero and the rest are larger to match.</summary>
    public Node Dropout(Node input, double share)
    {
        // Each step's mask is a window on one long draw, which costs nothing.
        const int Windows = 65_521, Leap = 40_503;
        Node output = Add(input.Value.Rows, input.Value.Columns);
        float[] draws = [.. Enumerable.Range(0, input.Value.All.Length + Windows).Select(_ => random.NextDouble() < share ? 0 : (float)(1 / (1 - share)))];
        _steps.Add((() => Mask(input.Value, output.Value), Backward));
        return output;

        void Mask(FloatMatrix source, FloatMatrix target)
        {
            if (_trainingStep is { } step)
                TensorPrimitives.Multiply(source.All, draws.AsSpan((int)((long)step * Leap % Windows), source.All.Length), target.All);
            else
                source.All.CopyTo(target.All);
        }

        void Backward()
        {
            Mask(output.Gradient, output.Gradient);
            TensorPrimitives.Add(input.Gradient.All, output.Gradient.All, input.Gradient.All);
        }
    }

    /// <summary>Each parent's distribution over the children, from the dot products of their rows.</summary>
    public Softmax Softmax(Node children, Node parents, float[]? priors = null)
    {
        var softmax = new Softmax(children, parents, priors, team);
        _steps.Add((softmax.Forward, softmax.Backward));
        return softmax;
    }

    /// <summary>Outside a step of training, nothing is dropped.</summary>
    public void Forward(int? trainingStep)
    {
        _trainingStep = trainingStep;
        _steps.ForEach(step => step.Forward());
    }

    /// <summary>Turns the counts in every softmax into the gradient at every parameter.</summary>
    public void Backward()
    {
        _nodes.ForEach(node => node.Gradient.All.Clear());
        for (int step = _steps.Count - 1; step >= 0; step--)
            _steps[step].Backward();
    }

    /// <summary>Replaces each positive activation by the gradient there. The first two steps turn it into 1, without a branch.</summary>
    private static void Gate(Span<float> active, ReadOnlySpan<float> gradient)
    {
        TensorPrimitives.Min(active, 1e-20f, active);
        TensorPrimitives.Multiply(active, 1e20f, active);
        TensorPrimitives.Multiply(active, gradient, active);
    }

    private Node Add(int rows, int columns, float pace = 1)
    {
        _nodes.Add(new(new(rows, columns), pace));
        return _nodes[^1];
    }
}
