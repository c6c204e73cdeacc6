using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;

namespace MLGrammar.Engines.Full;

/// <summary>How often each row of a tight PCFG's chart is expected to start at a position, given the words before it. Whatever follows weighs one.</summary>
internal sealed class LeftCorners
{
    private readonly ChartPlan _plan;
    private readonly (int Parent, int Left, (int Right, double Weight)[] Rules)[] _pairs;
    private readonly List<UnaryStep> _steps;

    public LeftCorners(GrammarData pcfg)
    {
        _plan = ChartPlan.Of(pcfg.Table);
        _pairs =
        [
            .. from parent in _plan.Expansions.Index()
               from same in parent.Item.Select(rule => (rule.Left, rule.Right, Weight: _plan.WeightIn(rule.Slot, pcfg.Weights))).Where(rule => rule.Weight > 0).GroupBy(rule => rule.Left)
               select (parent.Index, same.Key, same.Select(rule => (rule.Right, rule.Weight)).ToArray()),
        ];

        // Chains of first children are summed as chains of unary rules are.
        var corners = _pairs.Select(pair => (pair.Parent, Child: pair.Left, Weight: pair.Rules.Sum(rule => rule.Weight)))
            .Concat(_plan.Unary.Rules.Select(rule => (rule.Parent, rule.Child, Weight: pcfg.Weights[rule.Weight]))).Where(corner => corner.Weight > 0)
            .AggregateBy(corner => (corner.Parent, corner.Child), 0.0, (sum, corner) => sum + corner.Weight).ToArray();
        try
        {
            _steps = new UnaryClosure([.. corners.Select((corner, index) => new UnaryRule(corner.Key.Parent, corner.Key.Child, index))], _ => "").Steps(index => corners[index].Value, maximise: false);
        }
        catch (ArgumentException error)
        {
            throw new InvalidOperationException($"The grammar cannot be used for prediction: over {Limits.UnaryCycleStates} states can start one another, or some do so for ever.", error);
        }
    }

    /// <param name="earlier">The results at each earlier position.</param>
    /// <param name="spans">The inside values from each of those to this one.</param>
    public double[] Await(List<double[]> earlier, double[][] spans)
    {
        double[] awaited = new double[_plan.RowCount];
        awaited[_plan.StartRow] = earlier.Count == 0 ? 1 : 0;
        foreach (var (parent, left, rules) in _pairs)
        {
            double begun = 0;
            for (int start = 0; start < spans.Length; start++)
                begun += earlier[start][parent] * spans[start][left];
            foreach (var (right, weight) in rules)
                awaited[right] += begun * weight;
        }

        for (int step = _steps.Count - 1; step >= 0; step--)
            awaited[_steps[step].Source] += _steps[step].Weight * awaited[_steps[step].Target];
        return awaited;
    }
}
