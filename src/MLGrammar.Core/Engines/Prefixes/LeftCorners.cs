using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;

namespace MLGrammar.Engines.Prefixes;

/// <summary>The rules of a tight PCFG's chart, arranged by their first child for reading from the left.</summary>
/// <remarks>Immutable. <see cref="ChartPass{TMath, T}"/> has the recurrence.</remarks>
internal sealed class LeftCorners
{
    public LeftCorners(GrammarData pcfg)
    {
        Plan = ChartPlan.Of(pcfg.Table);
        RuleGroup[] groups =
            [.. Enumerable.Range(0, Plan.Expansions.Length).SelectMany(row => GroupRules(row, pcfg.Weights))];
        LeftChildren = [.. groups.GroupBy(group => group.Left, (row, ofRow) => new LeftChild(row, [.. ofRow]))];
        Closure = [.. Close(FirstChildren(groups, pcfg.Weights))];

        int lexicalCount = Plan.LexicalRows.Length;
        LexicalWeights =
            [.. Enumerable.Range(Plan.FirstLexicalSlot, lexicalCount).Select(at => Plan.WeightIn(at, pcfg.Weights))];
        WordShares = new double[Plan.RowCount];
        for (int index = 0; index < lexicalCount; index++)
            WordShares[Plan.LexicalRows[index]] += LexicalWeights[index];

        MinWeight = pcfg.Weights.Concat(Closure.Select(step => step.Weight)).Where(weight => weight > 0).Min();
    }

    public ChartPlan Plan { get; }

    public LeftChild[] LeftChildren { get; }

    /// <summary>Sums over chains of first children, as such steps do over chains of unary rules.</summary>
    public UnaryStep[] Closure { get; }

    /// <summary>The weight for each of <see cref="ChartPlan.LexicalRows"/>.</summary>
    public double[] LexicalWeights { get; }

    /// <summary>For each row, the probability that it rewrites to a word.</summary>
    public double[] WordShares { get; }

    /// <summary>The least weight that is not zero, among the rules and the steps.</summary>
    public double MinWeight { get; }

    /// <summary>The weight of a word under each of <see cref="ChartPlan.RowsOf"/>.</summary>
    public ReadOnlySpan<double> WeightsOf(int word)
    {
        var (first, end) = Plan.SlotsOf(word);
        return LexicalWeights.AsSpan(first - Plan.FirstLexicalSlot, end - first);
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
        from rule in Plan.Expansions[parent]
        let weight = Plan.WeightIn(rule.Slot, weights)
        where weight > 0
        orderby rule.Right
        group (rule.Right, Weight: weight) by rule.Left into rules
        select new RuleGroup(
            parent, rules.Key, [.. rules.Select(rule => rule.Right)], [.. rules.Select(rule => rule.Weight)]);

    /// <summary>The probability that each row is the first child of each other, by a binary or a unary rule.</summary>
    private Dictionary<(int Parent, int Child), double> FirstChildren(RuleGroup[] groups, double[] weights)
    {
        Dictionary<(int Parent, int Child), double> totals = [];
        foreach (RuleGroup group in groups)
            totals[(group.Parent, group.Left)] = group.Weights.Sum();
        foreach (var (parent, child, weight) in Plan.Unary.Rules.Where(rule => weights[rule.Weight] > 0))
            totals[(parent, child)] = totals.GetValueOrDefault((parent, child)) + weights[weight];
        return totals;
    }

    /// <summary>A row, and the binary rules that start with it.</summary>
    internal readonly record struct LeftChild(int Row, RuleGroup[] Groups);

    /// <summary>The binary rules with one parent and one left child, in the order of their right children.</summary>
    internal sealed record RuleGroup(int Parent, int Left, int[] Rights, double[] Weights)
    {
        /// <summary>Fewer rules than this do not repay a call to vector code.</summary>
        private const int MinRun = 8;

        /// <summary>Whether the right children are a long run of consecutive rows.</summary>
        public bool IsRun { get; } =
            Rights.Length >= MinRun && Rights.SequenceEqual(Enumerable.Range(Rights[0], Rights.Length));
    }
}
