using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Execution;
using MLGrammar.Numerics;
using MLGrammar.Training.Networks;

namespace MLGrammar.Learners.Neural;

/// <summary>Rule probabilities, with a row for each child and a column for each parent.</summary>
/// <remarks>
/// P(child | parent) ∝ prior(child) × exp(score), where the score is the dot product of their embeddings.
/// </remarks>
internal sealed class Softmax(Node children, Node parents, float[]? priors, Team team)
{
    /// <summary>No score is further under its column's best, which keeps products of rules from denormals.</summary>
    private const float MinScore = -18;

    private readonly FloatMatrix _transposedParents = new(parents.Value.Columns, parents.Value.Rows);
    private readonly FloatMatrix _transposedParentGradient = new(parents.Value.Columns, parents.Value.Rows);
    private readonly FloatMatrix _parentGradient = parents.Value.Like();
    private readonly float[] _maxScores = new float[parents.Value.Rows];
    private readonly float[] _inverseTotals = new float[parents.Value.Rows];
    private readonly float[] _negatedParentCounts = new float[parents.Value.Rows];

    public FloatMatrix Probabilities { get; } = new(children.Value.Rows, parents.Value.Rows);

    /// <summary>The expected uses of each rule, which <see cref="Backward"/> uses up.</summary>
    public FloatMatrix Counts { get; } = new(children.Value.Rows, parents.Value.Rows);

    /// <summary>Computes the scores, and turns them into probabilities in place.</summary>
    public void Forward()
    {
        _transposedParents.SetTranspose(parents.Value);
        Probabilities.Multiply(children.Value.From(0), _transposedParents, accumulate: false, team);

        MaxOfColumns(Probabilities, _maxScores);
        Probabilities.ForSlices(team, Exponentiate);

        SumOfColumns(Probabilities, _inverseTotals);
        TensorPrimitives.Reciprocal(_inverseTotals, _inverseTotals);
        Probabilities.ForSlices(team, Normalize);
    }

    /// <summary>Turns the counts into the gradient at the scores, and passes that to both embeddings.</summary>
    /// <remarks>The gradient at a score is the rule's count less what its probability would have given it.</remarks>
    public void Backward()
    {
        SumOfColumns(Counts, _negatedParentCounts);
        TensorPrimitives.Negate(_negatedParentCounts, _negatedParentCounts);
        Counts.ForSlices(team, PassToChildren);

        _transposedParentGradient.Multiply(children.Value.From(0).Transposed, Counts, accumulate: false, team);
        _parentGradient.SetTranspose(_transposedParentGradient);
        parents.AddGradient(_parentGradient.All);

        Counts.All.Clear();
    }

    private static void MaxOfColumns(FloatMatrix matrix, float[] maxima)
    {
        Array.Fill(maxima, float.MinValue);
        for (int row = 0; row < matrix.Rows; row++)
            TensorPrimitives.MaxNumber(matrix[row], maxima, maxima);
    }

    private static void SumOfColumns(FloatMatrix matrix, float[] sums)
    {
        Array.Clear(sums);
        for (int row = 0; row < matrix.Rows; row++)
            TensorPrimitives.Add(matrix[row], sums, sums);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Exponentiate(int start, int end)
    {
        for (int row = start; row < end; row++)
        {
            Span<float> scores = Probabilities[row];
            TensorPrimitives.Subtract(scores, _maxScores, scores);
            TensorPrimitives.MaxNumber(scores, MinScore, scores);
            TensorPrimitives.Exp(scores, scores);
            if (priors is not null)
                TensorPrimitives.Multiply(scores, priors[row], scores);
        }
    }

    private void Normalize(int start, int end)
    {
        for (int row = start; row < end; row++)
            TensorPrimitives.Multiply(Probabilities[row], _inverseTotals, Probabilities[row]);
    }

    /// <summary>Leaves the gradient at the scores in some rows of the counts, and adds the children's.</summary>
    private void PassToChildren(int start, int end)
    {
        for (int row = start; row < end; row++)
            TensorPrimitives.MultiplyAdd(Probabilities[row], _negatedParentCounts, Counts[row], Counts[row]);
        children.Gradient.Multiply(start, end - start, Counts.From(start), parents.Value, accumulate: true);
    }
}
