using System.Runtime.CompilerServices;

namespace MLGrammar.Benchmarks;

/// <summary>
/// Plain EM on one forest in which a sample's trees, or its sentences, share their parts. That is hundreds of times cheaper than a chart
/// for each of a million sentences. A long sentence counts as that many unknown words, which keeps the estimate free of the bias of dropping it.
/// </summary>
internal sealed class SharedEm
{
    private const char Unknown = '?';

    /// <summary>The ways to split each node. The words come first, then the unknown word, and children before their parents.</summary>
    private readonly List<(int Left, int Right)[]> _splits;
    private readonly Dictionary<string, int> _strings = [];
    private readonly Dictionary<Tree, int> _trees = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<int, double> _counts;
    private readonly int _words;

    public SharedEm(TreeSample sample, int words, bool supervised)
    {
        (_words, _splits) = (words, [.. Enumerable.Repeat<(int, int)[]>([], words + 1)]);
        _counts = sample.Trees.Select(entry => (Node: supervised ? NodeOf(entry.Tree) : NodeOf(string.Concat(entry.Tree.Words())), entry.Count))
            .Concat(sample.LongLengths.Where(entry => entry.Key <= TreeSample.LongestMeasured).Select(entry => (Node: NodeOf(new string(Unknown, entry.Key)), Count: entry.Value)))
            .AggregateBy(entry => entry.Node, 0.0, (sum, entry) => sum + entry.Count).ToDictionary();
    }

    public DensePcfg Run(DensePcfg model, int passes)
    {
        double[] inside = new double[_splits.Count * model.States], outside = new double[inside.Length], children = new double[_splits.Count * model.Pairs];
        for (int pass = 0; pass < passes; pass++)
        {
            Array.ForEach([inside, outside, children], values => Array.Clear(values));
            Inside(model, inside, children);
            model = new(Roots(model, inside, outside), Rules(model, inside, children, outside));
        }

        return model;
    }

    private int NodeOf(string text) => text is [var word] ? (word == Unknown ? _words : word - 'a')
        : _strings.TryGetValue(text, out int node) ? node
        : _strings[text] = Add([.. Enumerable.Range(1, text.Length - 1).Select(split => (NodeOf(text[..split]), NodeOf(text[split..])))]);

    private int NodeOf(Tree tree) => tree.IsPreterminal ? NodeOf(tree.Children[0].Label)
        : _trees.TryGetValue(tree, out int node) ? node
        : _trees[tree] = Add([(NodeOf(tree.Children[0]), NodeOf(tree.Children[1]))]);

    private int Add((int, int)[] splits)
    {
        _splits.Add(splits);
        return _splits.Count - 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Inside(DensePcfg model, double[] inside, double[] children)
    {
        int states = model.States, pairs = model.Pairs;
        for (int node = 0; node < _splits.Count; node++)
        {
            foreach (var (left, right) in _splits[node])
            {
                for (int first = left * states, pair = node * pairs; first < (left + 1) * states; first++)
                {
                    for (int second = right * states; second < (right + 1) * states; second++)
                        children[pair++] += inside[first] * inside[second];
                }
            }

            for (int state = 0; state < states; state++)
            {
                double[] row = model.Rows[state];
                double sum = node < _words ? row[pairs + node] : node == _words ? row[pairs..].Sum() : 0;
                for (int pair = 0; pair < pairs; pair++)
                    sum += row[pair] * children[(node * pairs) + pair];
                inside[(node * states) + state] = sum;
            }
        }
    }

    private double[] Roots(DensePcfg model, double[] inside, double[] outside)
    {
        double[] counts = new double[model.States];
        foreach (var (node, count) in _counts)
        {
            double probability = 0;
            for (int state = 0; state < counts.Length; state++)
                probability += model.Roots[state] * inside[(node * counts.Length) + state];
            for (int state = 0; state < counts.Length; state++)
                counts[state] += (outside[(node * counts.Length) + state] = count * model.Roots[state] / probability) * inside[(node * counts.Length) + state];
        }

        return DensePcfg.Normalized(counts);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[][] Rules(DensePcfg model, double[] inside, double[] children, double[] outside)
    {
        int states = model.States, pairs = model.Pairs;
        double[][] counts = Array.ConvertAll(model.Rows, row => new double[row.Length]);
        double[] above = new double[pairs];
        for (int node = _splits.Count - 1; node > _words; node--)
        {
            for (int pair = 0; pair < pairs; pair++)
            {
                above[pair] = 0;
                for (int state = 0; state < states; state++)
                {
                    double weight = outside[(node * states) + state] * model.Rows[state][pair];
                    above[pair] += weight;
                    counts[state][pair] += weight * children[(node * pairs) + pair];
                }
            }

            foreach (var (left, right) in _splits[node])
            {
                for (int first = left * states, pair = 0; first < (left + 1) * states; first++)
                {
                    for (int second = right * states; second < (right + 1) * states; second++, pair++)
                    {
                        outside[first] += above[pair] * inside[second];
                        outside[second] += above[pair] * inside[first];
                    }
                }
            }
        }

        for (int state = 0; state < states; state++)
        {
            for (int word = 0; word < _words; word++)
                counts[state][pairs + word] = (outside[(word * states) + state] + outside[(_words * states) + state]) * model.Rows[state][pairs + word];
        }

        return Array.ConvertAll(counts, DensePcfg.Normalized);
    }
}
