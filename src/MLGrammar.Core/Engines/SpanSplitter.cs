using MLGrammar.Trees;

namespace MLGrammar.Engines;

/// <summary>Finds the binary tree whose spans have the greatest total gain, by the CKY recurrence.</summary>
internal sealed class SpanSplitter
{
    private static readonly (int Start, int End) CloseBracket = (0, 0);

    private double[] _best = [];
    private int[] _splits = [];
    private int _length;

    public void Solve(int length, Func<int, int, double> gain)
    {
        _length = length;
        int size = (length + 1) * (length + 1);
        if (_best.Length < size)
        {
            _best = new double[size];
            _splits = new int[size];
        }

        for (int width = 1; width <= length; width++)
        {
            for (int start = 0; start + width <= length; start++)
            {
                int end = start + width;
                double children = width == 1 ? 0 : ChooseSplit(start, end);
                double total = children + gain(start, end);

                // Each total is also stored mirrored, so that both children's are read in order.
                _best[At(start, end)] = total;
                _best[At(end, start)] = total;
            }
        }
    }

    /// <summary>Builds the tree that was last solved for. A span without labels leaves no node.</summary>
    public Tree Build(
        List<ReadOnlyMemory<char>> tokens, Func<int, int, IReadOnlyList<string>> labels, string fallbackRoot)
    {
        var tree = new TreeBuilder();
        var pending = new Stack<(int Start, int End)>([(0, _length)]);
        while (pending.TryPop(out var span))
        {
            if (span == CloseBracket)
            {
                tree.Close();
                continue;
            }

            tree.Open(labels(span.Start, span.End));
            pending.Push(CloseBracket);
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

    /// <summary>Records where a span is best split, and returns the total of its two children.</summary>
    private double ChooseSplit(int start, int end)
    {
        double best = double.NegativeInfinity;
        int bestSplit = start + 1;
        for (int split = start + 1; split < end; split++)
        {
            double sum = _best[At(start, split)] + _best[At(end, split)];
            if (sum > best)
            {
                best = sum;
                bestSplit = split;
            }
        }

        _splits[At(start, end)] = bestSplit;
        return best;
    }

    private int At(int start, int end) => (start * (_length + 1)) + end;
}
