using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Numerics;

namespace MLGrammar.Model;

/// <summary>
/// Finds the least solution of Z(A) = Σ w(A → α) Z(α), one group of mutually recursive states at a time, by Newton's
/// method from zero (Etessami and Yannakakis 2009), which rises to the solution if there is one.
/// </summary>
internal sealed class PartitionFunctions
{
    private const int LargestNewtonSystem = 1_000, NewtonSteps = 200, PlainSteps = 100_000;
    private const double Converged = 1e-15, NearlyConverged = 1e-12;

    private readonly double[] _weights, _values;
    private readonly StateRules _rule;
    private readonly List<int>[] _weightsOfState;

    private PartitionFunctions(GrammarData grammar)
    {
        _weights = grammar.Weights;
        _values = new double[grammar.Table.StateCount];
        _rule = grammar.Table.ExpandStates();
        _weightsOfState = ProductiveRules(grammar);
    }

    public static double[] Solve(GrammarData grammar)
    {
        grammar.RequireUnsigned("given a partition function");
        var solver = new PartitionFunctions(grammar);
        foreach (int[] component in Graphs.Components(grammar.Table.StateCount, solver.Children))
        {
            if (!solver.Converge(component))
                Array.ForEach(component, state => solver._values[state] = double.PositiveInfinity);
        }

        return solver._values;
    }

    /// <summary>The weight times the value of each state of the body but the one at <paramref name="without"/>. Zero times infinity is zero.</summary>
    public static double Term(double weight, ReadOnlySpan<int> body, double[] values, int without = -1)
    {
        for (int index = 0; index < body.Length && weight != 0; index++)
        {
            if (body[index] >= 0 && index != without)
                weight = values[body[index]] == 0 ? 0 : weight * values[body[index]];
        }

        return weight;
    }

    /// <summary>Lists by head the rules that can end in words. The others would make Newton's matrix singular.</summary>
    private static List<int>[] ProductiveRules(GrammarData grammar)
    {
        RuleTable table = grammar.Table;
        List<int>[] productive = [.. table.SymbolOfState.Select(_ => new List<int>())], uses = [.. table.SymbolOfState.Select(_ => new List<int>())];
        int[] waitingOn = new int[table.WeightCount];
        var ready = new Stack<int>();
        for (StateRules rule = table.ExpandStates(); rule.MoveNext();)
        {
            if (grammar.Weights[rule.Weight] == 0)
                continue;
            foreach (int item in rule.Body)
            {
                if (item < 0)
                    continue;
                uses[item].Add(rule.Weight);
                waitingOn[rule.Weight]++;
            }

            if (waitingOn[rule.Weight] == 0)
                ready.Push(rule.Weight);
        }

        while (ready.TryPop(out int weight))
        {
            int head = table.HeadStates[weight];
            productive[head].Add(weight);
            if (productive[head].Count > 1)
                continue;
            foreach (int user in uses[head].Where(user => --waitingOn[user] == 0))
                ready.Push(user);
        }

        Array.ForEach(productive, rules => rules.Sort());
        return productive;
    }

    private IEnumerable<int> Children(int state)
    {
        var children = new HashSet<int>();
        foreach (int weight in _weightsOfState[state])
        {
            _rule.MoveTo(weight);
            foreach (int item in _rule.Body)
                children.Add(item);
        }

        return children.Where(item => item >= 0);
    }

    private bool Converge(int[] states)
    {
        bool newton = states.Length <= LargestNewtonSystem;
        for (int step = 0; step < (newton ? NewtonSteps : PlainSteps); step++)
        {
            Matrix<double>? system = newton ? Matrix<double>.Build.DenseIdentity(states.Length) : null;
            Vector<double> residual = Residual(states, system);
            if (!residual.ForAll(double.IsFinite))
                return false;
            if (Within(Converged))
                return true;

            // The inverse of I − J is nonnegative exactly while the iterate lies below a solution.
            var factors = system?.LU();
            if (factors?.Solve(Vector<double>.Build.Dense(states.Length, 1)).ForAll(value => value > 0 && double.IsFinite(value)) == false)
                return Within(NearlyConverged);
            Vector<double> change = factors?.Solve(residual) ?? residual;
            for (int index = 0; index < states.Length; index++)
                _values[states[index]] += change[index];

            // Rounding in long sums can keep the residual above the finer bound for ever.
            if (Within(NearlyConverged) && states.Index().All(state => Math.Abs(change[state.Index]) <= NearlyConverged * _values[state.Item]))
                return true;

            bool Within(double tolerance) => states.Index().All(state => Math.Abs(residual[state.Index]) <= tolerance * _values[state.Item]);
        }

        return true;
    }

    /// <summary>Computes F(Z) − Z, and subtracts F's Jacobian from <paramref name="system"/>.</summary>
    private Vector<double> Residual(int[] states, Matrix<double>? system)
    {
        Vector<double> residual = Vector<double>.Build.Dense(states.Length);
        for (int row = 0; row < states.Length; row++)
        {
            double sum = 0;
            foreach (int weight in _weightsOfState[states[row]])
            {
                _rule.MoveTo(weight);
                sum += Term(_weights[weight], _rule.Body, _values);
                for (int index = 0; system is not null && index < _rule.Body.Length; index++)
                {
                    int column = Array.BinarySearch(states, _rule.Body[index]);
                    if (column >= 0)
                        system[row, column] -= Term(_weights[weight], _rule.Body, _values, without: index);
                }
            }

            residual[row] = sum - _values[states[row]];
        }

        return residual;
    }
}
