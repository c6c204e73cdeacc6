using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Execution;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>Rule probabilities with a row for each child and a column for each parent. A child's prior weight multiplies its row.</summary>
internal sealed class Softmax(Node children, Node parents, float[]? priors, Team team)
{
    /// <summary>No child is less likely than this beside the likeliest, in logs, which keeps products of rules clear of denormals.</summary>
    private const float MinScore = -18;

    private readonly FloatMatrix _parents = new(parents.Value.Columns, parents.Value.Rows), _parentGradient = new(parents.Value.Columns, parents.Value.Rows);
    private readonly FloatMatrix _gradient = parents.Value.Like();
    private readonly float[] _columns = new float[parents.Value.Rows];

    public FloatMatrix Probabilities { get; } = new(children.Value.Rows, parents.Value.Rows);

    /// <summary>The expected uses of each rule, which <see cref="Backward"/> uses up.</summary>
    public FloatMatrix Counts { get; } = new(children.Value.Rows, parents.Value.Rows);

    public void Forward()
    {
        _parents.SetTranspose(parents.Value);
        Probabilities.Multiply(children.Value.From(0), _parents, accumulate: false, team);
        Array.Fill(_columns, float.MinValue);
        for (int row = 0; row < Probabilities.Rows; row++)
            TensorPrimitives.MaxNumber(Probabilities[row], _columns, _columns);
        Probabilities.ForSlices(team, Exponentiate);
        SumColumns(Probabilities);
        TensorPrimitives.Reciprocal(_columns, _columns);
        Probabilities.ForSlices(team, Normalize);
    }

    /// <summary>The gradient at a score is the rule's count less what its probability would have given it.</summary>
    public void Backward()
    {
        SumColumns(Counts);
        TensorPrimitives.Negate(_columns, _columns);
        Counts.ForSlices(team, PassToChildren);
        _parentGradient.Multiply(children.Value.From(0).Transposed, Counts, accumulate: false, team);
        _gradient.SetTranspose(_parentGradient);
        TensorPrimitives.Add(parents.Gradient.All, _gradient.All, parents.Gradient.All);
        Counts.All.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Exponentiate(int start, int end)
    {
        for (int row = start; row < end; row++)
        {
            Span<float> scores = Probabilities[row];
            TensorPrimitives.Subtract(scores, _columns, scores);
            TensorPrimitives.MaxNumber(scores, MinScore, scores);
            TensorPrimitives.Exp(scores, scores);
            if (priors is not null)
                TensorPrimitives.Multiply(scores, priors[row], scores);
        }
    }

    private void Normalize(int start, int end)
    {
        for (int row = start; row < end; row++)
            TensorPrimitives.Multiply(Probabilities[row], _columns, Probabilities[row]);
    }

    private void PassToChildren(int start, int end)
    {
        for (int row = start; row < end; row++)
            TensorPrimitives.MultiplyAdd(Probabilities[row], _columns, Counts[row], Counts[row]);
        children.Gradient.Multiply(start, end - start, Counts.From(start), parents.Value, accumulate: true);
    }

    private void SumColumns(FloatMatrix matrix)
    {
        Array.Clear(_columns);
        for (int row = 0; row < matrix.Rows; row++)
            TensorPrimitives.Add(matrix[row], _columns, _columns);
    }
}
