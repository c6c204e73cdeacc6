using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Model;

namespace MLGrammar;

/// <summary>
/// Expectations over all of a grammar's trees, each taken with probability proportional to its weight (Clark and Fijalkow 2020,
/// section 2). A symbol's inside value is its <see cref="Grammar.PartitionFunction"/>. Each method throws an
/// <see cref="InvalidOperationException"/> if a weight is negative, or if the total weight or an expectation is infinite.
/// </summary>
public static class GrammarExpectations
{
    private const int MaxStates = 2_000, BisectionSteps = 60;

    /// <summary>Computes the total weight of the contexts of each state of each symbol, in the order of <see cref="Grammar.Symbols"/>.</summary>
    public static double[] OutsideValues(this Grammar grammar)
    {
        // Equation 1: E(A) = I(A) O(A) / I(S).
        double[] expected = FiniteExpectations(grammar.Renormalize()), inside = grammar.Data.Partition;
        return [.. expected.Select((count, state) => count == 0 ? 0 : count * inside[grammar.Start.FirstState] / inside[state])];
    }

    /// <summary>Computes the expected number of uses of each of <see cref="Grammar.Rules"/> in a tree, summed over its states.</summary>
    public static double[] ExpectedRuleCounts(this Grammar grammar)
    {
        Grammar pcfg = grammar.Renormalize();
        double[] expected = FiniteExpectations(pcfg), counts = [.. pcfg.Weights.Select((weight, index) => weight * expected[pcfg.Table.HeadStates[index]])];
        return [.. Enumerable.Range(0, pcfg.Table.RuleCount).Select(rule => counts[pcfg.Table.WeightRange(rule)].Sum())];
    }

    /// <summary>
    /// Returns the same distribution in bottom-up form, where every outside value is one and a rule weighs E(A → α) over the product of
    /// E(B) for each B in α. A start symbol that is on a right side keeps an inside value of one instead. <see cref="Grammar.Renormalize"/> goes back.
    /// </summary>
    public static Grammar ToBottomUp(this Grammar grammar)
    {
        Grammar pcfg = grammar.Renormalize();
        double[] expected = FiniteExpectations(pcfg), weights = new double[pcfg.Weights.Length];
        expected[pcfg.Start.FirstState] = 1;
        double[] inverses = Array.ConvertAll(expected, count => count > 0 ? 1 / count : 0);
        for (StateRules rule = pcfg.Table.ExpandStates(); rule.MoveNext();)
            weights[rule.Weight] = PartitionFunctions.Term(pcfg.Weights[rule.Weight] * expected[rule.Head], rule.Body, inverses);
        return Grammar.Checked(pcfg.Table, weights);
    }

    /// <summary>
    /// Returns a tight PCFG even from a divergent grammar, by giving every word the one factor that brings the mean sentence length
    /// closest to a target. Each sentence's parses keep their relative weights.
    /// </summary>
    public static Grammar RenormalizeToLength(this Grammar grammar, double meanLength)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(double.IsNaN(meanLength) ? 0 : meanLength, 1, nameof(meanLength));
        grammar.Data.RequireUnsigned("normalised");
        double[] words = new double[grammar.Weights.Length];
        for (StateRules rule = grammar.Table.ExpandStates(); rule.MoveNext();)
            words[rule.Weight] = rule.Body.ToArray().Count(item => item < 0);

        // The mean length rises with the factor, to infinity where the sum diverges.
        Grammar? best = null;
        var (low, high) = (-60.0, 60.0);
        for (int step = 0; step < BisectionSteps; step++)
        {
            double exponent = (low + high) / 2;
            var scaled = new Grammar(new(grammar.Table, [.. grammar.Weights.Zip(words, (weight, count) => weight == 0 ? 0 : weight * Math.Pow(2, exponent * count))]));
            double total = scaled.PartitionFunction(scaled.Start);
            Grammar? pcfg = total > 0 && double.IsFinite(total) ? scaled.Renormalize() : null;
            double length = total == 0 ? 0 : pcfg is not null && Expectations(pcfg) is { } expected
                ? pcfg.Weights.Select((weight, index) => weight * words[index] * expected[pcfg.Table.HeadStates[index]]).Sum()
                : double.PositiveInfinity;
            best = pcfg is not null && double.IsFinite(length) ? pcfg : best;
            if (Math.Abs(length - meanLength) < 1e-6 * meanLength)
                break;
            (low, high) = length < meanLength ? (exponent, high) : (low, exponent);
        }

        return best ?? throw new InvalidOperationException($"No factor on the words gives '{grammar.Start}' a total weight that is positive and finite.");
    }

    private static double[] FiniteExpectations(Grammar pcfg) =>
        Expectations(pcfg) ?? throw new InvalidOperationException("The grammar is critical: the expected size of its trees is infinite.");

    /// <summary>Solves E = [start] + Mᵀ E over the reachable states, where M holds each state's expected children. Null if E is infinite.</summary>
    private static double[]? Expectations(Grammar pcfg)
    {
        const double MaxNodes = 1e7;
        int states = pcfg.Table.StateCount, start = pcfg.Start.FirstState;
        if (states > MaxStates)
            throw new InvalidOperationException($"Expectations are computed for at most {MaxStates} states, and the grammar has {states}.");
        Matrix<double> children = Matrix<double>.Build.Dense(states, states);
        for (StateRules rule = pcfg.Table.ExpandStates(); rule.MoveNext();)
        {
            foreach (int item in rule.Body)
            {
                if (item >= 0)
                    children[item, rule.Head] += pcfg.Weights[rule.Weight];
            }
        }

        List<int> reached = [start];
        HashSet<int> seen = [start];
        for (int next = 0; next < reached.Count; next++)
            reached.AddRange([.. Enumerable.Range(0, states).Where(child => children[child, reached[next]] > 0 && seen.Add(child))]);
        Vector<double> solution = Matrix<double>.Build.Dense(reached.Count, reached.Count, (row, column) => (row == column ? 1 : 0) - children[reached[row], reached[column]])
            .Solve(Vector<double>.Build.Dense(reached.Count, row => row == 0 ? 1 : 0));
        double[] expected = new double[states];
        foreach (var (row, state) in reached.Index())
            expected[state] = Math.Max(0, solution[row]);
        return solution.ForAll(count => count is > -1e-9 and < MaxNodes) ? expected : null;
    }
}
