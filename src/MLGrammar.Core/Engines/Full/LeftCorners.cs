using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;

namespace MLGrammar.Engines.Full;

/// <summary>How often each row of a tight PCFG's chart is expected to start at a position, after given words.</summary>
/// <remarks>
/// A row is awaited where a rule's left child has just ended and the row is its right child, and wherever it is the
/// first child of an awaited row. Whatever follows the position weighs one, since the PCFG is tight.
/// </remarks>
internal sealed class LeftCorners
{
    private readonly ChartPlan _plan;
    private readonly RuleGroup[] _groups;

    /// <summary>Sums over chains of first children, as such steps do over chains of unary rules.</summary>
    private readonly List<UnaryStep> _closure;

    public LeftCorners(GrammarData pcfg)
    {
        _plan = ChartPlan.Of(pcfg.Table);
        _groups = [.. Enumerable.Range(0, _plan.Expansions.Length).SelectMany(row => GroupRules(row, pcfg.Weights))];
        _closure = Close(FirstChildren(pcfg.Weights));
    }

    /// <param name="earlier">The results at each earlier position.</param>
    /// <param name="spans">The inside values from each of those to this one.</param>
    public double[] Await(List<double[]> earlier, double[][] spans)
    {
        double[] awaited = new double[_plan.RowCount];
        awaited[_plan.StartRow] = earlier.Count == 0 ? 1 : 0;
        foreach (var (parent, left, rules) in _groups)
        {
            double begun = 0;
            for (int start = 0; start < spans.Length; start++)
                begun += earlier[start][parent] * spans[start][left];
            foreach (var (right, weight) in rules)
                awaited[right] += begun * weight;
        }

        // Run backwards, the steps carry weight from parents down to their first children.
        for (int step = _closure.Count - 1; step >= 0; step--)
            awaited[_closure[step].Source] += _closure[step].Weight * awaited[_closure[step].Target];
        return awaited;
    }

    private static List<UnaryStep> Close(Dictionary<(int Parent, int Child), double> firstChildren)
    {
        UnaryRule[] rules =
            [.. firstChildren.Keys.Select((pair, index) => new UnaryRule(pair.Parent, pair.Child, index))];
        double[] weights = [.. firstChildren.Values];
        try
        {
            return new UnaryClosure(rules, _ => "").Steps(index => weights[index], maximise: false);
        }
        catch (ArgumentException error)
        {
            throw new InvalidOperationException(
                $"The grammar cannot be used for prediction: over {Limits.UnaryCycleStates} states can start one "
                + "another, or some do so for ever.",
                error);
        }
    }

    private IEnumerable<RuleGroup> GroupRules(int parent, double[] weights) =>
        from rule in _plan.Expansions[parent]
        let weight = _plan.WeightIn(rule.Slot, weights)
        where weight > 0
        group (rule.Right, weight) by rule.Left into sameLeft
        select new RuleGroup(parent, sameLeft.Key, [.. sameLeft]);

    /// <summary>The probability that each row is the first child of each other, by a binary or a unary rule.</summary>
    private Dictionary<(int Parent, int Child), double> FirstChildren(double[] weights)
    {
        Dictionary<(int Parent, int Child), double> totals = [];
        foreach (RuleGroup group in _groups)
            totals[(group.Parent, group.Left)] = group.Rules.Sum(rule => rule.Weight);
        foreach (var (parent, child, weight) in _plan.Unary.Rules.Where(rule => weights[rule.Weight] > 0))
            totals[(parent, child)] = totals.GetValueOrDefault((parent, child)) + weights[weight];
        return totals;
    }

    /// <summary>The binary rules with one parent and one left child.</summary>
    private readonly record struct RuleGroup(int Parent, int Left, (int Right, double Weight)[] Rules);
}
