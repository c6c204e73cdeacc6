using System.Numerics.Tensors;
using MLGrammar.Model;

namespace MLGrammar.Engines.Prefixes;

/// <summary>What prediction needs of a tight automaton, worked out once. Immutable.</summary>
internal sealed class AutomatonTables
{
    /// <summary>For each state and then each word, the probability that the word comes next.</summary>
    private readonly double[] _emissions;
    private readonly int _wordCount;

    public AutomatonTables(Automaton automaton, int wordCount)
    {
        Automaton = automaton;
        States = automaton.State.States;
        _wordCount = wordCount;
        _emissions = new double[checked(States * wordCount)];
        MinWeights = new double[wordCount];
        for (int word = 0; word < wordCount; word++)
        {
            AddEmissions(word, Step(word));
            AddEmissions(word, Ending(word));
            MinWeights[word] = Math.Min(MinPositive(Step(word)), MinPositive(Ending(word)));
        }
    }

    public Automaton Automaton { get; }

    public int States { get; }

    /// <summary>For each word, the least of its weights that are not zero.</summary>
    public double[] MinWeights { get; }

    public ReadOnlySpan<double> Initial => Automaton.Weights(Automaton.RuleAt([], -1));

    /// <summary>The least positive value, or one if none is less.</summary>
    public static double MinPositive(ReadOnlySpan<double> values)
    {
        double min = 1;
        foreach (double value in values)
            min = value > 0 && value < min ? value : min;
        return min;
    }

    /// <summary>The matrix that reads a word and goes on; empty if there is none.</summary>
    public ReadOnlySpan<double> Step(int word) => Automaton.Weights(Automaton.RuleAt([word, word], 0));

    /// <summary>For each state, the probability of reading a word and stopping; empty if no state can.</summary>
    public ReadOnlySpan<double> Ending(int word) => Automaton.Weights(Automaton.RuleAt([word], 0));

    /// <summary>The probability of each word in a state.</summary>
    public ReadOnlySpan<double> Emissions(int state) => _emissions.AsSpan(state * _wordCount, _wordCount);

    private void AddEmissions(int word, ReadOnlySpan<double> matrix)
    {
        int columns = matrix.Length / States;
        for (int state = 0; state < States; state++)
            _emissions[(state * _wordCount) + word] += TensorPrimitives.Sum(matrix.Slice(state * columns, columns));
    }
}
