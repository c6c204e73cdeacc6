using MLGrammar.Trees;

namespace MLGrammar.Engines;

/// <summary>Finds the binary tree whose spans have the greatest total gain.</summary>
internal sealed class SpanSplitter
{
    private double[] _best = [];
    private int[] _splits = [];
    private int _length;

    public void Solve(int length, Func<int, int, double> gain)
    {
        _length = length;
        if (_best.Length < (length + 1) * (length + 1))
            (_best, _splits) = (new double[(length + 1) * (length + 1)], new int[(length + 1) * (length + 1)]);
        for (int width = 1; width <= length; width++)
        {
            for (int start = 0, end = width; end <= length; start++, end++)
            {
                // Each total is also stored mirrored, so that both children's are read in order.
                double children = width == 1 ? 0 : double.NegativeInfinity;
                _splits[At(start, end)] = start + 1;
                for (int split = start + 1; split < end; split++)
                {
                    double sum = _best[At(start, split)] + _best[At(end, split)];
                    if (sum > children)
                        (children, _splits[At(start, end)]) = (sum, split);
                }

                _best[At(start, end)] = _best[At(end, start)] = children + gain(start, end);
            }
        }
    }

    /// <summary>Builds the tree that was last solved for. A span without labels leaves no node.</summary>
    public Tree Build(List<ReadOnlyMemory<char>> tokens, Func<int, int, IReadOnlyList<string>> labels, string fallbackRoot)
    {
        var tree = new TreeBuilder();
        var pending = new Stack<(int Start, int End)>([(0, _length)]);
        while (pending.TryPop(out var span))
        {
            if (span == default)
            {
                tree.Close();
                continue;
            }

            tree.Open(labels(span.Start, span.End));
            pending.Push(default);
            if (span.End - span.Start == 1)
            {
                tree.Add(tokens[span.Start].ToString());
                continue;
            }

            int split = _splits[At(span.Start, span.End)];
            pending.Push((split, span.End));
            pending.Push((span.Start, split));
        }

        return tree.Finish(fallbackRoot);
    }

    private int At(int start, int end) => (start * (_length + 1)) + end;
}
