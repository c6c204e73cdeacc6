using MLGrammar.Numerics;

namespace MLGrammar.Model;

/// <summary>A rule with one symbol on its right side, over states or chart rows. <c>Weight</c> is an index.</summary>
internal readonly record struct UnaryRule(int Parent, int Child, int Weight);

/// <summary>cell[Target] += Weight × cell[Source].</summary>
internal readonly record struct UnaryStep(int Target, int Source, double Weight);

/// <summary>Turns unary rules U into steps that multiply a cell by I + U + U² + … = (I − U)⁻¹ in place.</summary>
/// <remarks>
/// Rules outside cycles are steps as they stand, children first; a cycle is solved by Gaussian elimination. Run
/// backwards, the steps apply the transpose.
/// </remarks>
internal sealed class UnaryClosure
{
    /// <summary>The groups of parents that all lead to one another, children first. Each is sorted.</summary>
    private readonly List<int[]> _components;

    private readonly Func<int, string> _nameOf;

    /// <param name="rules">The unary rules.</param>
    /// <param name="nameOf">What error messages call a row.</param>
    public UnaryClosure(UnaryRule[] rules, Func<int, string> nameOf)
    {
        Rules = rules;
        ByParent = rules.ToLookup(rule => rule.Parent);
        _nameOf = nameOf;

        int rowCount = rules.Length == 0 ? 0 : 1 + rules.Max(rule => Math.Max(rule.Parent, rule.Child));
        _components = Graphs.Components(rowCount, parent => ByParent[parent].Select(rule => rule.Child));
        _components.RemoveAll(component => !ByParent.Contains(component[0]));

        if (_components.Find(component => component.Length > Limits.UnaryCycleStates) is { } large)
        {
            throw new ArgumentException(
                $"Unary rules join '{nameOf(large[0])}' and more than {Limits.UnaryCycleStates} other states "
                + "in a cycle, which is the limit.");
        }
    }

    public UnaryRule[] Rules { get; }

    public ILookup<int, UnaryRule> ByParent { get; }

    public IEnumerable<int> ParentsOutsideCycles =>
        _components.Where(component => !IsCycle(component)).Select(component => component[0]);

    /// <summary>Refuses weights under which a cycle's absolute weights sum to infinity.</summary>
    public static void RequireConvergence(RuleTable table, double[] weights)
    {
        if (!table.HasUnaryCycle)
            return;

        var closure = new UnaryClosure(RulesOverStates(table), state => table.SymbolOfState[state].Name);

        // Making the steps is the test, since elimination throws where a sum is infinite.
        closure.Steps(weight => Math.Abs(weights[weight]), maximise: false);
    }

    /// <summary>Lists the steps, in the order in which they are applied.</summary>
    /// <param name="weightOf">The value of a weight, given its index.</param>
    /// <param name="maximise">Whether to keep the best chain rather than the sum of all.</param>
    public List<UnaryStep> Steps(Func<int, double> weightOf, bool maximise)
    {
        var steps = new List<UnaryStep>();
        foreach (int[] component in _components)
        {
            // A rule that leaves the component is a step at once, since its child is complete. The others form U.
            double[,] cycle = new double[component.Length, component.Length];
            foreach (var (row, parent) in component.Index())
            {
                foreach (UnaryRule rule in ByParent[parent])
                {
                    int column = Array.BinarySearch(component, rule.Child);
                    if (column >= 0)
                        cycle[row, column] = weightOf(rule.Weight);
                    else
                        steps.Add(new UnaryStep(parent, rule.Child, weightOf(rule.Weight)));
                }
            }

            for (int pivot = 0; pivot < component.Length; pivot++)
            {
                SumLoop(component, cycle, pivot, maximise, steps);
                EliminateBelow(component, cycle, pivot, maximise, steps);
            }

            SubstituteBack(component, cycle, steps);
        }

        steps.RemoveAll(step => step.Weight == 0);
        return steps;
    }

    private static UnaryRule[] RulesOverStates(RuleTable table)
    {
        var rules = new List<UnaryRule>();
        StateRules entry = table.ExpandStates();
        foreach (int rule in table.UnaryRules)
        {
            Range tensor = table.WeightRange(rule);
            for (int weight = tensor.Start.Value; weight < tensor.End.Value; weight++)
            {
                entry.MoveTo(weight);
                rules.Add(new UnaryRule(entry.Head, entry.Body[0], weight));
            }
        }

        return [.. rules];
    }

    /// <summary>Replaces each later row's rule to the pivot by the chains that lead through the pivot.</summary>
    private static void EliminateBelow(int[] rows, double[,] cycle, int pivot, bool maximise, List<UnaryStep> steps)
    {
        for (int row = pivot + 1; row < rows.Length; row++)
        {
            double toPivot = cycle[row, pivot];
            if (toPivot == 0)
                continue;

            steps.Add(new UnaryStep(rows[row], rows[pivot], toPivot));
            for (int column = pivot + 1; column < rows.Length; column++)
            {
                double direct = cycle[row, column];
                double throughPivot = toPivot * cycle[pivot, column];
                cycle[row, column] = maximise ? Math.Max(direct, throughPivot) : direct + throughPivot;
            }
        }
    }

    /// <summary>After elimination each row depends only on later ones, so they are completed last to first.</summary>
    private static void SubstituteBack(int[] rows, double[,] cycle, List<UnaryStep> steps)
    {
        for (int row = rows.Length - 2; row >= 0; row--)
        {
            for (int column = row + 1; column < rows.Length; column++)
            {
                if (cycle[row, column] != 0)
                    steps.Add(new UnaryStep(rows[row], rows[column], cycle[row, column]));
            }
        }
    }

    /// <summary>Scales the pivot's row by 1 + l + l² + … = 1 / (1 − l), where l weighs its loop to itself.</summary>
    private void SumLoop(int[] rows, double[,] cycle, int pivot, bool maximise, List<UnaryStep> steps)
    {
        // The best chain never takes a loop, which weighs less than one.
        double loop = maximise ? 0 : cycle[pivot, pivot];
        if (loop >= 1)
        {
            throw new ArgumentException(
                $"The unary rules that lead from '{_nameOf(rows[pivot])}' back to itself weigh 1 or more, "
                + "so their sum is infinite.");
        }

        steps.Add(new UnaryStep(rows[pivot], rows[pivot], loop / (1 - loop)));
        for (int column = pivot + 1; column < rows.Length; column++)
            cycle[pivot, column] /= 1 - loop;
    }

    private bool IsCycle(int[] component) =>
        component.Length > 1 || ByParent[component[0]].Any(rule => rule.Child == rule.Parent);
}
