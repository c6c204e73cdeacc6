using System.Numerics.Tensors;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>
/// The rules that take one kind of symbol as a child. A child's row has its weight as the left child of each nonterminal, then as
/// the right child, then as the root. Early in training a few symbols would take all the work, so idle ones can be given a boost.
/// </summary>
internal sealed class Factors
{
    private const float Leak = 0.02f, MaxExcess = 4;

    private readonly Network _network;
    private readonly (Softmax Rules, int Column)[] _parts;
    private readonly int _first;
    private readonly float _gain;

    public Factors(Network network, bool phrasal)
    {
        (_network, _first, _gain, RightColumn) = (network, phrasal ? 0 : network.Shape.Nonterminals, phrasal ? 0.03f : 0.01f, network.Left.Probabilities.Width);
        _parts = [(network.Left, 0), (network.Right, RightColumn), (network.Root, RootColumn)];
        Matrix = new(phrasal ? network.Shape.Nonterminals : network.Shape.Preterminals, RootColumn + 1);
        (Transposed, LogBoosts) = (new(Matrix.Columns, Matrix.Rows), new(1, Matrix.Rows));
    }

    public int RightColumn { get; }

    public int RootColumn => 2 * RightColumn;

    public FloatMatrix Matrix { get; }

    public FloatMatrix Transposed { get; }

    public FloatMatrix LogBoosts { get; }

    public void Load(double balance)
    {
        for (int child = 0; child < Matrix.Rows; child++)
        {
            float boost = (float)Math.Exp(balance * LogBoosts[0][child]);
            foreach (var (rules, column) in _parts)
                TensorPrimitives.Multiply(rules.Probabilities[_first + child], boost, Matrix[child][column..]);
        }

        Transposed.SetTranspose(Matrix);
    }

    /// <summary>A rule's expected count is its weight times the gradient at it.</summary>
    public void AddCounts(FloatMatrix gradient)
    {
        foreach (var (rules, column) in _parts)
        {
            for (int child = 0; child < Matrix.Rows; child++)
            {
                Span<float> counts = rules.Counts[_first + child];
                TensorPrimitives.MultiplyAdd(Matrix[child].Slice(column, counts.Length), gradient[child].Slice(column, counts.Length), counts, counts);
            }
        }
    }

    /// <summary>Moves each symbol's boost against its share of the counts.</summary>
    public void Rebalance()
    {
        float[] uses = [.. Enumerable.Range(_first, Matrix.Rows).Select(child => 1e-9f + TensorPrimitives.Sum(_network.Left.Counts[child]) + TensorPrimitives.Sum(_network.Right.Counts[child]))];
        float mean = uses.Average();
        foreach (var (child, use) in uses.Index())
            LogBoosts[0][child] -= (Leak * LogBoosts[0][child]) + (_gain * Math.Min(MaxExcess, (use / mean) - 1));
    }
}
