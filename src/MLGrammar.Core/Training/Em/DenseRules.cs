using System.Numerics.Tensors;

namespace MLGrammar.Training.Em;

/// <summary>A number for each rule in Chomsky normal form over some states: its weight, or its count.</summary>
/// <remarks>
/// Each state has in turn its value at the root, those of its pairs of children, and those of its words. That is also
/// the order of the weights of <see cref="ToGrammar"/>.
/// </remarks>
internal sealed class DenseRules(int states, int words)
{
    public int States => states;

    public int WordCount => words;

    public double[] Values { get; } = new double[states * (1 + (states * states) + words)];

    private int Stride => Values.Length / states;

    /// <summary>Random weights, with about as much for each state's words as for its children.</summary>
    public static DenseRules Draw(int states, int words, Random random)
    {
        var weights = new DenseRules(states, words);
        for (int state = 0; state < states; state++)
        {
            weights.Root(state) = 1;
            Fill(weights.Children(state));
            Fill(weights.Words(state));
        }

        return weights;

        // Cubes are uneven enough to break the symmetry between states soon.
        void Fill(Span<double> values)
        {
            foreach (ref double value in values)
                value = Math.Pow(1 - random.NextDouble(), 3) / values.Length;
        }
    }

    public ref double Root(int state) => ref Values[state * Stride];

    /// <summary>By the left child and then the right.</summary>
    public Span<double> Children(int state) => Values.AsSpan((state * Stride) + 1, states * states);

    public Span<double> Words(int state) => Values.AsSpan(((state + 1) * Stride) - words, words);

    public double WordTotal(int state) => TensorPrimitives.Sum<double>(Words(state));

    /// <summary>A copy in which one of the values is zero.</summary>
    public DenseRules Without(int rule)
    {
        var copy = new DenseRules(states, words);
        Values.CopyTo(copy.Values, 0);
        copy.Values[rule] = 0;
        return copy;
    }

    /// <summary>A copy with a share of the values' sum added, spread evenly.</summary>
    public DenseRules Smoothed(double share)
    {
        var copy = new DenseRules(states, words);
        TensorPrimitives.Add(Values, share * Values.Average(), copy.Values);
        return copy;
    }

    /// <summary>Makes a symbol of each state, and a rule of each value.</summary>
    public Grammar ToGrammar(IReadOnlyList<string> names)
    {
        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S", labels: []);
        Symbol[] symbols = [.. Enumerable.Range(0, states).Select(state => builder.AddSymbol($"N{state}"))];
        foreach (var (state, head) in symbols.Index())
        {
            builder.AddRule(start, [head], Root(state));
            for (int pair = 0; pair < states * states; pair++)
                builder.AddRule(head, [symbols[pair / states], symbols[pair % states]], Children(state)[pair]);
            foreach (var (word, name) in names.Index())
                builder.AddRule(head, [name], Words(state)[word]);
        }

        return builder.Build(start);
    }
}
