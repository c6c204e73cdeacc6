using System.Numerics.Tensors;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>The rules that take one kind of symbol as a child, laid out for <see cref="FactoredChart"/>.</summary>
/// <remarks>
/// A child's row has its weight as the left child of each nonterminal, then as the right child, then as the root.
/// Early in training a few symbols would take all the work, so idle ones can be given a boost, which multiplies a row.
/// </remarks>
internal sealed class ChildRules
{
    /// <summary>How much a step adds to the log of an unused nonterminal's boost.</summary>
    private const float NonterminalBoostRate = 0.03f;

    /// <summary>The same for a preterminal.</summary>
    private const float PreterminalBoostRate = 0.01f;

    /// <summary>The share of the log of a boost that each step takes away, which bounds it.</summary>
    private const float BoostDecay = 0.02f;

    /// <summary>A symbol's use above the mean counts up to this many means, which bounds one step's penalty.</summary>
    private const float MaxExcessUse = 4;

    /// <summary>Keeps the mean use above zero in a step that has no binary rule.</summary>
    private const float MinUse = 1e-9f;

    private readonly Network _network;

    /// <summary>The three roles of a child, and the column at which each starts.</summary>
    private readonly (Softmax Rules, int Column)[] _roles;

    /// <summary>The row of the first of these symbols in a softmax, which has both kinds.</summary>
    private readonly int _firstChild;
    private readonly float _boostRate;

    private ChildRules(Network network, int firstChild, int children, float boostRate)
    {
        _network = network;
        _firstChild = firstChild;
        _boostRate = boostRate;

        RightColumn = network.Left.Probabilities.Width;
        _roles = [(network.Left, 0), (network.Right, RightColumn), (network.Root, RootColumn)];

        Matrix = new FloatMatrix(children, RootColumn + 1);
        Transposed = new FloatMatrix(Matrix.Columns, children);
        LogBoosts = new FloatMatrix(1, children);
    }

    /// <summary>The number of nonterminals, padded to whole vectors.</summary>
    public int RightColumn { get; }

    public int RootColumn => 2 * RightColumn;

    public FloatMatrix Matrix { get; }

    public FloatMatrix Transposed { get; }

    /// <summary>One row, with a column for each child.</summary>
    public FloatMatrix LogBoosts { get; }

    public static ChildRules OfNonterminals(Network network) =>
        new(network, firstChild: 0, network.Settings.Nonterminals, NonterminalBoostRate);

    public static ChildRules OfPreterminals(Network network) =>
        new(network, firstChild: network.Settings.Nonterminals, network.Settings.Preterminals, PreterminalBoostRate);

    /// <summary>Copies the network's probabilities, times the boosts to a power from 0 to 1.</summary>
    public void Load(double boostStrength)
    {
        for (int child = 0; child < Matrix.Rows; child++)
        {
            float boost = (float)Math.Exp(boostStrength * LogBoosts[0][child]);
            foreach (var (rules, column) in _roles)
                TensorPrimitives.Multiply(rules.Probabilities[_firstChild + child], boost, Matrix[child][column..]);
        }

        Transposed.SetTranspose(Matrix);
    }

    /// <summary>Adds to the network's counts. A rule's expected count is its weight times the gradient at it.</summary>
    public void AddCounts(FloatMatrix gradient)
    {
        foreach (var (rules, column) in _roles)
        {
            for (int child = 0; child < Matrix.Rows; child++)
            {
                Span<float> counts = rules.Counts[_firstChild + child];
                Span<float> weights = Matrix[child].Slice(column, counts.Length);
                Span<float> gradients = gradient[child].Slice(column, counts.Length);
                TensorPrimitives.MultiplyAdd(weights, gradients, counts, counts);
            }
        }
    }

    /// <summary>Moves each symbol's boost against its share of the counts.</summary>
    public void UpdateBoosts()
    {
        float[] uses = [.. Enumerable.Range(_firstChild, Matrix.Rows).Select(ExpectedUses)];
        float mean = uses.Average();
        Span<float> logBoosts = LogBoosts[0];
        for (int child = 0; child < uses.Length; child++)
        {
            float excess = Math.Min(MaxExcessUse, (uses[child] / mean) - 1);
            logBoosts[child] -= (BoostDecay * logBoosts[child]) + (_boostRate * excess);
        }
    }

    private float ExpectedUses(int symbol)
    {
        float asLeft = TensorPrimitives.Sum(_network.Left.Counts[symbol]);
        float asRight = TensorPrimitives.Sum(_network.Right.Counts[symbol]);
        return MinUse + asLeft + asRight;
    }
}
