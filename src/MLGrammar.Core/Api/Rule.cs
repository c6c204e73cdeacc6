using static System.FormattableString;

namespace MLGrammar;

/// <summary>A rule of a <see cref="Grammar"/>, in the shape in which it was written. Immutable.</summary>
public sealed class Rule
{
    private readonly Grammar _grammar;

    /// <summary>A large latent grammar stores its weights in another form, so a rule's are copied out once.</summary>
    private double[]? _weights;

    internal Rule(Grammar grammar, int index)
    {
        _grammar = grammar;
        Index = index;
    }

    /// <summary>Gets the position in <see cref="Grammar.Rules"/>.</summary>
    public int Index { get; }

    /// <summary>Gets the left side.</summary>
    public Symbol Head => _grammar.Table.Head(Index);

    /// <summary>Gets the right side.</summary>
    public IReadOnlyList<RuleItem> Body => Array.ConvertAll(_grammar.Table.Body(Index).ToArray(), ToItem);

    /// <summary>
    /// Gets the tensor over the states of the head and each symbol of the body. The last symbol's state varies fastest.
    /// </summary>
    public ReadOnlySpan<double> Weights => _grammar.Data.HasFullWeights
        ? _grammar.Weights.AsSpan(_grammar.Table.WeightRange(Index))
        : _weights ??= CopyWeights();

    /// <summary>Gets the weight of a rule whose symbols have one state each.</summary>
    /// <exception cref="InvalidOperationException">The rule has latent states.</exception>
    public double Weight => Weights is [var only]
        ? only
        : throw new InvalidOperationException($"The rule {this} has latent states; read {nameof(Weights)}.");

    /// <inheritdoc/>
    public override string ToString()
    {
        string weight = Weights is [var only] ? Invariant($"{only}") : Invariant($"{Weights.Length} weights");
        return $"{Head} -> {string.Join(' ', Body)} [{weight}]";
    }

    private double[] CopyWeights()
    {
        double[] weights = new double[_grammar.Table.WeightRange(Index).GetOffsetAndLength(int.MaxValue).Length];
        _grammar.Data.Tensors!.CopyTo(Index, weights);
        return weights;
    }

    private RuleItem ToItem(int item) =>
        item < 0 ? new RuleItem(_grammar.Words[~item]) : new RuleItem(_grammar.Symbols[item]);
}
