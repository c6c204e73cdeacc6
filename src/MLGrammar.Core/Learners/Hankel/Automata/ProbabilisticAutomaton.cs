using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Model;

namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>A dense automaton's probabilities, or the expected counts from which they are estimated.</summary>
/// <remarks>As probabilities, each state's transitions over all words and its final weight sum to one.</remarks>
internal sealed class ProbabilisticAutomaton(int words, int states)
{
    /// <summary>Added to the counts that the prior is made from, so that it rules nothing out.</summary>
    private const double PriorFloor = 0.1;

    private readonly double[] _transitions = new double[words * states * states];

    public int Words => words;

    public int States => states;

    /// <summary>The number of ways into a state: the start, and each word from each state.</summary>
    public int Ways => 1 + (words * states);

    public double[] Initial { get; } = new double[states];

    public double[] Final { get; } = new double[states];

    /// <summary>The probability of the empty string.</summary>
    public double Empty => TensorPrimitives.Dot<double>(Initial, Final);

    /// <summary>A word's matrix, with a row for each state that is left.</summary>
    public Span<double> Matrix(int word) => _transitions.AsSpan(word * states * states, states * states);

    public Span<double> Row(int word, int from) => _transitions.AsSpan(((word * states) + from) * states, states);

    /// <summary>The weight with which a way leads to each state.</summary>
    public Span<double> Targets(int way) => way == 0 ? Initial : _transitions.AsSpan((way - 1) * states, states);

    /// <summary>Reads this as counts, and returns how often a state is reached.</summary>
    public double Visits(int state) =>
        Final[state] + Enumerable.Range(0, words).Sum(word => TensorPrimitives.Sum<double>(Row(word, state)));

    /// <summary>Reads this as counts, and returns the probabilities.</summary>
    /// <remarks>
    /// Each state gets some imagined moves, spread as those of all states together are. So a word that is new to a
    /// state leads to where that word usually leads.
    /// </remarks>
    /// <param name="priorCount">How many moves are imagined.</param>
    public ProbabilisticAutomaton Estimate(double priorCount)
    {
        double[] pooled = new double[words * states];
        Array.Fill(pooled, PriorFloor / states);
        for (int word = 0; word < words; word++)
        {
            Span<double> targets = pooled.AsSpan(word * states, states);
            for (int from = 0; from < states; from++)
                TensorPrimitives.Add(targets, Row(word, from), targets);
        }

        double pooledEnds = Final.Sum() + PriorFloor;
        double priorScale = priorCount / (pooled.Sum() + pooledEnds);
        double starts = Initial.Sum() + priorCount;
        var estimate = new ProbabilisticAutomaton(words, states);
        for (int from = 0; from < states; from++)
        {
            double total = Visits(from) + priorCount;
            estimate.Initial[from] = (Initial[from] + (priorCount / states)) / starts;
            estimate.Final[from] = (Final[from] + (priorScale * pooledEnds)) / total;
            for (int word = 0; word < words; word++)
            {
                Span<double> row = estimate.Row(word, from);
                TensorPrimitives.MultiplyAdd(pooled.AsSpan(word * states, states), priorScale, Row(word, from), row);
                TensorPrimitives.Multiply(row, 1 / total, row);
            }
        }

        return estimate;
    }

    /// <summary>The grammar whose strings, which are not empty, weigh so much in all.</summary>
    public Grammar ToGrammar(IReadOnlyList<string> names, double mass)
    {
        IEnumerable<(string, Matrix<double>)> transitions = names.Select((name, word) =>
            (name, Matrix<double>.Build.DenseOfRowMajor(states, states, Matrix(word).ToArray())));
        Vector<double> initial = Vector<double>.Build.Dense(Initial) * (mass / (1 - Empty));
        return new Grammar(Automaton.ToGrammar(initial, transitions, Vector<double>.Build.Dense(Final)));
    }
}
