using MLGrammar.Model;
using MLGrammar.Trees;

namespace MLGrammar.Engines.Pruned;

/// <summary>The derivation in a forest, latent states included, with the greatest absolute weight.</summary>
internal sealed class ForestViterbi
{
    private readonly Forest _forest;
    private readonly Choice[][] _best;

    public ForestViterbi(Forest forest, TensorRules rules)
    {
        (_forest, _best) = (forest, new Choice[forest.Nodes.Length][]);
        for (int node = 0; node < _best.Length; node++)
        {
            _best[node] = [.. Enumerable.Repeat(new Choice(double.NegativeInfinity, 0, 0), rules.States[forest.Nodes[node].Symbol])];
            for (int edge = forest.Nodes[node].FirstEdge; edge < forest.Nodes[node].EdgeEnd; edge++)
                Offer(_best[node], edge, rules);
        }
    }

    public double LogWeight => _best[^1][0].LogWeight;

    public Tree? Decode(GrammarData grammar, List<ReadOnlyMemory<char>> tokens)
    {
        if (double.IsNegativeInfinity(LogWeight))
            return null;
        var tree = new TreeBuilder();
        var pending = new Stack<(int Node, int State)>([(_forest.Root, 0)]);
        while (pending.TryPop(out var next))
        {
            if (next.Node == Forest.None)
            {
                tree.Close();
                continue;
            }

            Choice choice = _best[next.Node][next.State];
            var (_, left, right) = _forest.Edges[choice.Edge];
            tree.Open(grammar.Symbols[_forest.Nodes[next.Node].Symbol].Labels);
            pending.Push((Forest.None, 0));
            if (right == Forest.None)
                tree.Add(tokens[_forest.Nodes[next.Node].Start].ToString());
            else
                pending.Push((right, choice.Pair % _best[right].Length));
            if (left != Forest.None)
                pending.Push((left, choice.Pair / _best[right].Length));
        }

        return tree.Finish(grammar.Start.Name);
    }

    private void Offer(Choice[] best, int edge, TensorRules rules)
    {
        var (rule, left, right) = _forest.Edges[edge];
        var (lefts, leftPeak) = Relative(left);
        var (rights, rightPeak) = Relative(right);
        for (int state = 0; state < best.Length; state++)
        {
            ReadOnlySpan<float> row = rules.Row(rule, state);
            var (most, chosen, pair) = (0.0, 0, 0);
            foreach (double first in lefts)
            {
                foreach (double second in rights)
                {
                    double weight = Math.Abs(row[pair++]) * first * second;
                    if (weight > most)
                        (most, chosen) = (weight, pair - 1);
                }
            }

            if (Math.Log(most) + leftPeak + rightPeak is var total && total > best[state].LogWeight)
                best[state] = new(total, edge, chosen);
        }
    }

    /// <summary>A child's best weights as shares of the greatest, which saves a logarithm for each entry of the tensor.</summary>
    private (double[] Shares, double LogPeak) Relative(int node)
    {
        if (node == Forest.None)
            return ([1], 0);
        double peak = Math.Max(double.MinValue, _best[node].Max(choice => choice.LogWeight));
        return (Array.ConvertAll(_best[node], choice => Math.Exp(choice.LogWeight - peak)), peak);
    }

    private readonly record struct Choice(double LogWeight, int Edge, int Pair);
}
