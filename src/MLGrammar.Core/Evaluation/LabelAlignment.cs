using MLGrammar.Numerics;

namespace MLGrammar.Evaluation;

/// <summary>Pairs induced labels with true ones, one to one, so that the most nodes agree.</summary>
internal sealed class LabelAlignment
{
    /// <summary>Bounds the square table of agreements, and the time to solve its assignment problem.</summary>
    private const int MaxLabels = 1_000;

    private readonly Dictionary<string, string> _goldLabels = [];

    /// <param name="agreements">The two labels of every pair of an induced and a true node over the same words.</param>
    public LabelAlignment(IEnumerable<(string Induced, string Gold)> agreements)
    {
        var counts = agreements.CountBy(labels => labels).ToList();
        string[] induced = [.. counts.Select(entry => entry.Key.Induced).Distinct()];
        string[] gold = [.. counts.Select(entry => entry.Key.Gold).Distinct()];
        int size = Math.Max(induced.Length, gold.Length);
        if (size > MaxLabels)
            throw new ArgumentException($"At most {MaxLabels} labels can be aligned, and there are {size}.");

        double[,] gains = new double[size, size];
        foreach (var (labels, count) in counts)
            gains[Array.IndexOf(induced, labels.Induced), Array.IndexOf(gold, labels.Gold)] = count;

        // The table is padded to a square, and a label that is assigned to the padding has no partner.
        foreach (var (label, column) in induced.Zip(Assignment.Best(gains)))
        {
            if (column < gold.Length)
                _goldLabels.Add(label, gold[column]);
        }
    }

    /// <summary>A node under its true label. One without a partner gets a label that no treebank can spell.</summary>
    public LabelledSpan Relabel(LabelledSpan node) =>
        node with { Label = _goldLabels.GetValueOrDefault(node.Label) ?? $"({node.Label}" };
}
