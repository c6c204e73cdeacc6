using System.Runtime.CompilerServices;
using MLGrammar.Corpora;

namespace MLGrammar.Benchmarks;

/// <summary>Plain EM on one forest in which a sample's trees, or its sentences, share their parts.</summary>
/// <remarks>
/// That is hundreds of times cheaper than a chart for each of a million sentences. A long sentence counts as that many
/// unknown words, which keeps the estimate free of the bias of dropping it.
/// </remarks>
internal sealed class SharedEm
{
    private const char Unknown = '?';

    /// <summary>
    /// The ways to split each node. The words come first, then the unknown word, and children before their parents.
    /// </summary>
    private readonly List<(int Left, int Right)[]> _splits;

    private readonly Dictionary<string, int> _stringNodes = [];
    private readonly Dictionary<Tree, int> _treeNodes = new(ReferenceEqualityComparer.Instance);

    /// <summary>How often each node is a whole example.</summary>
    private readonly Dictionary<int, double> _rootCounts = [];

    private readonly int _wordCount;

    public SharedEm(TreeSample sample, int wordCount, bool supervised)
    {
        _wordCount = wordCount;
        _splits = [.. Enumerable.Repeat<(int, int)[]>([], wordCount + 1)];

        foreach (var (tree, count) in sample.Trees)
        {
            int root = supervised ? NodeOf(tree) : NodeOf(string.Concat(tree.Words()));
            _rootCounts.Increase(root, count);
        }

        foreach (var (length, count) in sample.LongLengths)
        {
            if (length <= TreeSample.MaxMeasuredLength)
                _rootCounts.Increase(NodeOf(new string(Unknown, length)), count);
        }
    }

    private int UnknownNode => _wordCount;

    public DensePcfg Run(DensePcfg model, int passes)
    {
        // The inside and outside weights are by node and state. For each node and pair of states, childPairs has the
        // sum over the node's splits of the product of the children's inside weights.
        double[] inside = new double[_splits.Count * model.States];
        double[] outside = new double[_splits.Count * model.States];
        double[] childPairs = new double[_splits.Count * model.Pairs];
        for (int pass = 0; pass < passes; pass++)
        {
            Array.Clear(inside);
            Array.Clear(outside);
            Array.Clear(childPairs);

            FillInside(model, inside, childPairs);
            double[] rootCounts = CountRoots(model, inside, outside);
            double[][] ruleCounts = CountBinaryRules(model, inside, childPairs, outside);
            CountWordRules(model, outside, ruleCounts);

            model = new DensePcfg(DensePcfg.Normalized(rootCounts), Array.ConvertAll(ruleCounts, DensePcfg.Normalized));
        }

        return model;
    }

    private int NodeOf(string text)
    {
        if (text is [char word])
            return word == Unknown ? UnknownNode : word - 'a';
        if (_stringNodes.TryGetValue(text, out int known))
            return known;

        IEnumerable<int> splits = Enumerable.Range(1, text.Length - 1);
        int node = AddNode([.. splits.Select(split => (NodeOf(text[..split]), NodeOf(text[split..])))]);
        _stringNodes[text] = node;
        return node;
    }

    private int NodeOf(Tree tree)
    {
        if (tree.IsPreterminal)
            return NodeOf(tree.Children[0].Label);
        if (_treeNodes.TryGetValue(tree, out int known))
            return known;

        int node = AddNode([(NodeOf(tree.Children[0]), NodeOf(tree.Children[1]))]);
        _treeNodes[tree] = node;
        return node;
    }

    private int AddNode((int Left, int Right)[] splits)
    {
        _splits.Add(splits);
        return _splits.Count - 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FillInside(DensePcfg model, double[] inside, double[] childPairs)
    {
        int states = model.States;
        int pairs = model.Pairs;
        for (int node = 0; node < _splits.Count; node++)
        {
            foreach (var (left, right) in _splits[node])
            {
                int pair = node * pairs;
                for (int first = left * states; first < (left + 1) * states; first++)
                {
                    for (int second = right * states; second < (right + 1) * states; second++, pair++)
                        childPairs[pair] += inside[first] * inside[second];
                }
            }

            for (int state = 0; state < states; state++)
            {
                double[] row = model.Rows[state];
                double sum = node <= UnknownNode ? WordWeight(row[pairs..], node) : 0;
                for (int pair = 0; pair < pairs; pair++)
                    sum += row[pair] * childPairs[(node * pairs) + pair];

                inside[(node * states) + state] = sum;
            }
        }
    }

    /// <summary>The unknown word stands for any word.</summary>
    private double WordWeight(double[] wordWeights, int node) =>
        node == UnknownNode ? wordWeights.Sum() : wordWeights[node];

    /// <summary>Starts the outside weights at the roots, and returns each state's expected count there.</summary>
    private double[] CountRoots(DensePcfg model, double[] inside, double[] outside)
    {
        double[] counts = new double[model.States];
        foreach (var (node, count) in _rootCounts)
        {
            int offset = node * model.States;
            double probability = 0;
            for (int state = 0; state < model.States; state++)
                probability += model.Roots[state] * inside[offset + state];

            for (int state = 0; state < model.States; state++)
            {
                outside[offset + state] = count * model.Roots[state] / probability;
                counts[state] += outside[offset + state] * inside[offset + state];
            }
        }

        return counts;
    }

    /// <summary>Passes the outside weights down, and returns the expected counts in the shape of the rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[][] CountBinaryRules(DensePcfg model, double[] inside, double[] childPairs, double[] outside)
    {
        int states = model.States;
        int pairs = model.Pairs;
        double[][] counts = Array.ConvertAll(model.Rows, row => new double[row.Length]);
        double[] pairOutside = new double[pairs];
        for (int node = _splits.Count - 1; node > UnknownNode; node--)
        {
            for (int pair = 0; pair < pairs; pair++)
            {
                pairOutside[pair] = 0;
                for (int state = 0; state < states; state++)
                {
                    double weight = outside[(node * states) + state] * model.Rows[state][pair];
                    pairOutside[pair] += weight;
                    counts[state][pair] += weight * childPairs[(node * pairs) + pair];
                }
            }

            foreach (var (left, right) in _splits[node])
            {
                int pair = 0;
                for (int first = left * states; first < (left + 1) * states; first++)
                {
                    for (int second = right * states; second < (right + 1) * states; second++, pair++)
                    {
                        outside[first] += pairOutside[pair] * inside[second];
                        outside[second] += pairOutside[pair] * inside[first];
                    }
                }
            }
        }

        return counts;
    }

    /// <summary>A word's rule is used at the word's own node and at the unknown word's.</summary>
    private void CountWordRules(DensePcfg model, double[] outside, double[][] counts)
    {
        for (int state = 0; state < model.States; state++)
        {
            double unknownOutside = outside[(UnknownNode * model.States) + state];
            for (int word = 0; word < _wordCount; word++)
            {
                int rule = model.Pairs + word;
                double wordOutside = outside[(word * model.States) + state];
                counts[state][rule] = (wordOutside + unknownOutside) * model.Rows[state][rule];
            }
        }
    }
}
