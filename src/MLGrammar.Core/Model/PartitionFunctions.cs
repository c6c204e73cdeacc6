using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using MLGrammar.Numerics;

namespace MLGrammar.Model;

/// <summary>Finds Z(A), the total weight of the finite trees under each state A.</summary>
/// <remarks>
/// Z is the least solution of Z = F(Z), where F(Z)(A) = Σ w(A → α) Z(α). It is found one group of mutually recursive
/// states at a time, by Newton's method from zero (Etessami and Yannakakis 2009), which rises to the solution if there
/// is one. A step adds (I − J)⁻¹ (F(Z) − Z), where J is F's Jacobian.
/// </remarks>
internal sealed class PartitionFunctions
{
    /// <summary>Newton's step takes cubic time, so a larger group is solved by repeating Z ← F(Z).</summary>
    private const int MaxNewtonStates = 1_000;

    // After so many steps the values are taken as they stand. Repeating F needs far more than Newton's method.
    private const int MaxNewtonSteps = 200;
    private const int MaxFixedPointSteps = 100_000;

    /// <summary>A relative residual of a few rounding errors, which always ends the search.</summary>
    private const double FineTolerance = 1e-15;

    /// <summary>A relative residual that is accepted where no more progress can be made.</summary>
    private const double CoarseTolerance = 1e-12;

    /// <summary>The rounding in a sum of a million probabilities.</summary>
    private const double ChainTolerance = 1e-10;

    private readonly double[] _weights;
    private readonly StateRules _rule;

    /// <summary>Z as it stands, for each state.</summary>
    private readonly double[] _values;

    /// <summary>The productive rules of each state. The others would make Newton's matrix singular.</summary>
    private readonly List<int>[] _rulesOfState;

    private PartitionFunctions(GrammarData grammar)
    {
        _weights = grammar.Weights;
        _rule = grammar.Table.ExpandStates();
        _values = new double[grammar.Table.StateCount];
        _rulesOfState = ProductiveRules.ByHead(grammar);
    }

    /// <summary>Z for each state; infinity where the sum diverges.</summary>
    public static double[] Solve(GrammarData grammar)
    {
        grammar.RequireUnsigned("given a partition function");

        var solver = new PartitionFunctions(grammar);
        if (grammar.RightLinear is not null && solver.IsAbsorbingChain(grammar))
            return [.. Enumerable.Repeat(1.0, grammar.Table.StateCount)];

        foreach (int[] component in Graphs.Components(grammar.Table.StateCount, solver.Children))
        {
            if (solver.TrySolve(component))
                continue;

            foreach (int state in component)
                solver._values[state] = double.PositiveInfinity;
        }

        return solver._values;
    }

    /// <summary>
    /// The weight times the value of each state of the body but the one at <paramref name="without"/>. Zero times
    /// infinity is zero.
    /// </summary>
    public static double Term(double weight, ReadOnlySpan<int> body, double[] values, int without = -1)
    {
        double product = weight;
        for (int index = 0; index < body.Length && product != 0; index++)
        {
            if (body[index] < 0 || index == without)
                continue;

            double value = values[body[index]];
            product = value == 0 ? 0 : product * value;
        }

        return product;
    }

    /// <summary>The inverse of I − J is nonnegative exactly while the values lie below a solution.</summary>
    private static bool IsBelowSolution(LU<double> system, int size)
    {
        Vector<double> rowSumsOfInverse = system.Solve(Vector<double>.Build.Dense(size, 1));
        return rowSumsOfInverse.ForAll(sum => sum > 0 && double.IsFinite(sum));
    }

    /// <summary>
    /// A Markov chain that can end from every state does end, so Z is one. That spares an n-gram model of long sessions
    /// about as many steps as a session has events.
    /// </summary>
    private bool IsAbsorbingChain(GrammarData grammar)
    {
        double[] totals = Normalization.HeadTotals(grammar.Table, _weights);
        return Array.TrueForAll(totals, total => Math.Abs(total - 1) <= ChainTolerance)
            && Array.TrueForAll(_rulesOfState, rules => rules.Count > 0);
    }

    private HashSet<int> Children(int state)
    {
        var children = new HashSet<int>();
        foreach (int weight in _rulesOfState[state])
        {
            _rule.MoveTo(weight);
            foreach (int item in _rule.Body)
            {
                if (item >= 0)
                    children.Add(item);
            }
        }

        return children;
    }

    /// <summary>Solves one group of states, given the values of those below it. False if its sums diverge.</summary>
    private bool TrySolve(int[] states)
    {
        bool useNewton = states.Length <= MaxNewtonStates;
        int maxSteps = useNewton ? MaxNewtonSteps : MaxFixedPointSteps;
        for (int step = 0; step < maxSteps; step++)
        {
            Vector<double> residual = Residual(states);
            if (!residual.ForAll(double.IsFinite))
                return false;
            if (IsNegligible(residual, states, FineTolerance))
                return true;

            Vector<double> change = residual;
            if (useNewton)
            {
                LU<double> system = IdentityMinusJacobian(states).LU();
                if (!IsBelowSolution(system, states.Length))
                    return IsNegligible(residual, states, CoarseTolerance);

                change = system.Solve(residual);
            }

            for (int index = 0; index < states.Length; index++)
                _values[states[index]] += change[index];

            // Rounding in long sums can keep the residual above the finer bound for ever.
            if (IsNegligible(residual, states, CoarseTolerance) && IsNegligible(change, states, CoarseTolerance))
                return true;
        }

        return true;
    }

    /// <summary>Whether each difference is within a tolerance, relative to the value of its state.</summary>
    private bool IsNegligible(Vector<double> differences, int[] states, double tolerance) =>
        states.Index().All(state => Math.Abs(differences[state.Index]) <= tolerance * _values[state.Item]);

    /// <summary>F(Z) − Z.</summary>
    private Vector<double> Residual(int[] states)
    {
        Vector<double> residual = Vector<double>.Build.Dense(states.Length);
        for (int row = 0; row < states.Length; row++)
        {
            double sum = 0;
            foreach (int weight in _rulesOfState[states[row]])
            {
                _rule.MoveTo(weight);
                sum += Term(_weights[weight], _rule.Body, _values);
            }

            residual[row] = sum - _values[states[row]];
        }

        return residual;
    }

    private Matrix<double> IdentityMinusJacobian(int[] states)
    {
        Matrix<double> system = Matrix<double>.Build.DenseIdentity(states.Length);
        for (int row = 0; row < states.Length; row++)
        {
            foreach (int weight in _rulesOfState[states[row]])
            {
                _rule.MoveTo(weight);
                for (int index = 0; index < _rule.Body.Length; index++)
                {
                    int column = Array.BinarySearch(states, _rule.Body[index]);
                    if (column >= 0)
                        system[row, column] -= Term(_weights[weight], _rule.Body, _values, without: index);
                }
            }
        }

        return system;
    }
}
