using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Model;

/// <summary>How often a tight PCFG's trees are expected to use each state.</summary>
/// <remarks>
/// The counts E solve E = [start] + Mᵀ E, where M holds each state's expected children (Clark and Fijalkow 2020,
/// section 2). They are infinite for a critical grammar, whose trees are finite but have no finite mean size.
/// </remarks>
internal static class Expectations
{
    /// <summary>The linear system is dense, so its time is cubic in the states.</summary>
    private const int MaxStates = 2_000;

    /// <summary>
    /// A critical grammar's system is singular but for rounding, so a count outside these is infinite.
    /// </summary>
    private const double MinCount = -1e-9;
    private const double MaxCount = 1e7;

    /// <exception cref="InvalidOperationException">The counts are infinite.</exception>
    public static double[] OfStates(GrammarData pcfg) => TryOfStates(pcfg)
        ?? throw new InvalidOperationException("The grammar is critical: the expected size of its trees is infinite.");

    /// <summary>Null if the counts are infinite.</summary>
    public static double[]? TryOfStates(GrammarData pcfg)
    {
        Matrix<double> children = ExpectedChildren(pcfg);
        List<int> reached = Reachable(children, pcfg.Start.FirstState);

        int size = reached.Count;
        Matrix<double> system = Matrix<double>.Build.Dense(
            size, size, (row, column) => (row == column ? 1 : 0) - children[reached[row], reached[column]]);
        Vector<double> solution = system.Solve(Vector<double>.Build.Dense(size, row => row == 0 ? 1 : 0));
        if (!solution.ForAll(count => count is > MinCount and < MaxCount))
            return null;

        double[] counts = new double[pcfg.Table.StateCount];
        foreach (var (row, state) in reached.Index())
            counts[state] = Math.Max(0, solution[row]);
        return counts;
    }

    /// <summary>A column for each parent and a row for each child.</summary>
    private static Matrix<double> ExpectedChildren(GrammarData pcfg)
    {
        int states = pcfg.Table.StateCount;
        if (states > MaxStates)
        {
            throw new InvalidOperationException(
                $"Expectations are computed for at most {MaxStates} states, and the grammar has {states}.");
        }

        Matrix<double> children = Matrix<double>.Build.Dense(states, states);
        for (StateRules rule = pcfg.Table.ExpandStates(); rule.MoveNext();)
        {
            foreach (int item in rule.Body)
            {
                if (item >= 0)
                    children[item, rule.Head] += pcfg.Weights[rule.Weight];
            }
        }

        return children;
    }

    /// <summary>The states that the start leads to, itself first. The others might make the system singular.</summary>
    private static List<int> Reachable(Matrix<double> children, int start)
    {
        List<int> reached = [start];
        HashSet<int> seen = [start];
        for (int next = 0; next < reached.Count; next++)
        {
            for (int child = 0; child < children.RowCount; child++)
            {
                if (children[child, reached[next]] > 0 && seen.Add(child))
                    reached.Add(child);
            }
        }

        return reached;
    }
}
