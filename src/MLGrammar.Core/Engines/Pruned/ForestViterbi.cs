using MLGrammar.Model;
using MLGrammar.Trees;

namespace MLGrammar.Engines.Pruned;

/// <summary>The derivation in a forest, latent states included, with the greatest absolute weight.</summary>
/// <remarks>
/// best[node, a] is the maximum of |T[a, b, c]| × best[left, b] × best[right, c] over the node's edges and the
/// children's states. It is kept as a logarithm, beside the choice that reached it.
/// </remarks>
internal sealed class ForestViterbi
{
    /// <summary>Among the pending nodes, marks the place where a constituent ends.</summary>
    private const int CloseBracket = -1;

    private readonly Forest _forest;

    /// <summary>The best choice for each node and state.</summary>
    private readonly Choice[][] _best;

    public ForestViterbi(Forest forest, TensorRules rules)
    {
        _forest = forest;
        _best = new Choice[forest.Nodes.Length][];
        for (int node = 0; node < _best.Length; node++)
            _best[node] = BestChoices(forest.Nodes[node], rules);
    }

    public double LogWeight => _best[^1][0].LogWeight;

    public Tree? Decode(GrammarData grammar, List<ReadOnlyMemory<char>> tokens)
    {
        if (double.IsNegativeInfinity(LogWeight))
            return null;

        var tree = new TreeBuilder();
        var pending = new Stack<(int Node, int State)>();
        pending.Push((_forest.Root, 0));
        while (pending.TryPop(out var next))
        {
            if (next.Node == CloseBracket)
            {
                tree.Close();
                continue;
            }

            ForestNode node = _forest.Nodes[next.Node];
            tree.Open(grammar.Symbols[node.Symbol].Labels);
            pending.Push((CloseBracket, 0));

            Choice choice = _best[next.Node][next.State];
            var (_, left, right) = _forest.Edges[choice.Edge];
            if (right == Forest.None)
            {
                tree.Add(tokens[node.Start].ToString());
                continue;
            }

            var (leftState, rightState) = Math.DivRem(choice.Pair, _best[right].Length);
            pending.Push((right, rightState));
            if (left != Forest.None)
                pending.Push((left, leftState));
        }

        return tree.Finish(grammar.Start.Name);
    }

    /// <summary>The greatest |row[b, c]| × lefts[b] × rights[c], and its place in the row.</summary>
    private static (double Weight, int Pair) BestPair(ReadOnlySpan<float> row, double[] lefts, double[] rights)
    {
        (double Weight, int Pair) best = (0, 0);
        int pair = 0;
        foreach (double left in lefts)
        {
            foreach (double right in rights)
            {
                double weight = Math.Abs(row[pair]) * left * right;
                if (weight > best.Weight)
                    best = (weight, pair);
                pair++;
            }
        }

        return best;
    }

    /// <summary>The same for a row of a sparse rule. The place is the one that it would have in a full row.</summary>
    private static (double Weight, int Pair) BestPair(
        ReadOnlySpan<float> row, ReadOnlySpan<StatePair> kept, double[] lefts, double[] rights)
    {
        (double Weight, int Pair) best = (0, 0);
        for (int column = 0; column < row.Length; column++)
        {
            var (left, right) = kept[column];
            double weight = Math.Abs(row[column]) * lefts[left] * rights[right];
            if (weight > best.Weight)
                best = (weight, (left * rights.Length) + right);
        }

        return best;
    }

    private Choice[] BestChoices(ForestNode node, TensorRules rules)
    {
        var best = new Choice[rules.States[node.Symbol]];
        Array.Fill(best, new Choice(double.NegativeInfinity, Edge: 0, Pair: 0));
        for (int edge = node.FirstEdge; edge < node.EdgeEnd; edge++)
        {
            var (rule, left, right) = _forest.Edges[edge];
            var (lefts, leftPeak) = SharesOfPeak(left);
            var (rights, rightPeak) = SharesOfPeak(right);
            ReadOnlySpan<StatePair> kept = rules.Pairs(rule);
            for (int state = 0; state < best.Length; state++)
            {
                ReadOnlySpan<float> row = rules.Row(rule, state);
                var (weight, pair) = kept.IsEmpty ? BestPair(row, lefts, rights) : BestPair(row, kept, lefts, rights);
                double logWeight = Math.Log(weight) + leftPeak + rightPeak;
                if (logWeight > best[state].LogWeight)
                    best[state] = new(logWeight, edge, pair);
            }
        }

        return best;
    }

    /// <summary>A child's best weights over the greatest, which saves a logarithm for each tensor entry.</summary>
    private (double[] Shares, double LogPeak) SharesOfPeak(int node)
    {
        if (node == Forest.None)
            return ([1], 0);

        // The peak is kept finite, since −∞ minus itself is NaN.
        double peak = Math.Max(double.MinValue, _best[node].Max(choice => choice.LogWeight));
        return (Array.ConvertAll(_best[node], choice => Math.Exp(choice.LogWeight - peak)), peak);
    }

    /// <summary>An edge and its children's states, as left state × right states + right state.</summary>
    private readonly record struct Choice(double LogWeight, int Edge, int Pair);
}
