using MLGrammar.Numerics;

namespace MLGrammar.Model;

/// <summary>A rule with one symbol on its right side, over states or chart rows. <c>Weight</c> is an index.</summary>
internal readonly record struct UnaryRule(int Parent, int Child, int Weight);

/// <summary>cell[Target] += Weight × cell[Source].</summary>
internal readonly record struct UnaryStep(int Target, int Source, double Weight);

/// <summary>
/// Turns unary rules U into steps that multiply a cell by I + U + U² + … in place. Rules outside cycles are steps as
/// they stand, children first; a cycle is solved by Gaussian elimination. Run backwards, the steps apply the transpose.
/// </summary>
internal sealed class UnaryClosure
{
    private readonly List<int[]> _components;
    private readonly Func<int, string> _nameOf;

    public UnaryClosure(UnaryRule[] rules, Func<int, string> nameOf)
    {
        (Rules, _nameOf) = (rules, nameOf);
        ByParent = rules.ToLookup(rule => rule.Parent);
        int rows = rules.Select(rule => Math.Max(rule.Parent, rule.Child) + 1).DefaultIfEmpty().Max();
        _components = Graphs.Components(rows, parent => ByParent[parent].Select(rule => rule.Child));
        _components.RemoveAll(component => !ByParent.Contains(component[0]));
        if (_components.Find(component => component.Length > Limits.UnaryCycleStates) is { } large)
            throw new ArgumentException($"Unary rules join '{nameOf(large[0])}' and more than {Limits.UnaryCycleStates} other states in a cycle, which is the limit.");
    }

    public UnaryRule[] Rules { get; }

    public ILookup<int, UnaryRule> ByParent { get; }

    public IEnumerable<int> ParentsOutsideCycles =>
        _components.Where(component => component is [var only] && ByParent[only].All(rule => rule.Child != only)).Select(component => component[0]);

    /// <summary>Refuses weights under which a cycle's absolute weights sum to infinity.</summary>
    public static void RequireConvergence(RuleTable table, double[] weights)
    {
        var rules = new List<UnaryRule>();
        StateRules entry = table.ExpandStates();
        foreach (int weight in Enumerable.Range(0, table.RuleCount).Where(rule => table.Body(rule) is [>= 0]).Select(table.WeightRange)
            .SelectMany(range => Enumerable.Range(range.Start.Value, range.End.Value - range.Start.Value)))
        {
            entry.MoveTo(weight);
            rules.Add(new(entry.Head, entry.Body[0], weight));
        }

        new UnaryClosure([.. rules], state => table.SymbolOfState[state].Name).Steps(weight => Math.Abs(weights[weight]), maximise: false);
    }

    /// <param name="weightOf">The value of a weight, given its index.</param>
    /// <param name="maximise">Whether to keep the best chain rather than the sum of all.</param>
    public List<UnaryStep> Steps(Func<int, double> weightOf, bool maximise)
    {
        var steps = new List<UnaryStep>();
        foreach (int[] component in _components)
        {
            double[,] cycle = new double[component.Length, component.Length];
            foreach (var (position, parent) in component.Index())
            {
                foreach (UnaryRule rule in ByParent[parent])
                {
                    int child = Array.BinarySearch(component, rule.Child);
                    if (child >= 0)
                        cycle[position, child] = weightOf(rule.Weight);
                    else
                        steps.Add(new(parent, rule.Child, weightOf(rule.Weight)));
                }
            }

            Eliminate(component, cycle, maximise, steps);
        }

        steps.RemoveAll(step => step.Weight == 0);
        return steps;
    }

    private void Eliminate(int[] rows, double[,] cycle, bool maximise, List<UnaryStep> steps)
    {
        for (int pivot = 0; pivot < rows.Length; pivot++)
        {
            double loop = maximise ? 0 : cycle[pivot, pivot];
            if (loop >= 1)
                throw new ArgumentException($"The unary rules that lead from '{_nameOf(rows[pivot])}' back to itself weigh 1 or more, so their sum is infinite.");
            steps.Add(new(rows[pivot], rows[pivot], loop / (1 - loop)));
            for (int column = pivot + 1; column < rows.Length; column++)
                cycle[pivot, column] /= 1 - loop;

            for (int row = pivot + 1; row < rows.Length; row++)
            {
                double factor = cycle[row, pivot];
                if (factor == 0)
                    continue;
                steps.Add(new(rows[row], rows[pivot], factor));
                for (int column = pivot + 1; column < rows.Length; column++)
                {
                    double through = factor * cycle[pivot, column];
                    cycle[row, column] = maximise ? Math.Max(cycle[row, column], through) : cycle[row, column] + through;
                }
            }
        }

        for (int row = rows.Length - 2; row >= 0; row--)
        {
            for (int column = row + 1; column < rows.Length; column++)
            {
                if (cycle[row, column] != 0)
                    steps.Add(new(rows[row], rows[column], cycle[row, column]));
            }
        }
    }
}
