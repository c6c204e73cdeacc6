using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MLGrammar.Numerics;

namespace MLGrammar;

/// <summary>
/// Lists the indicator features of a node. An inside function may look only at and below the node, and an outside
/// function only at the rest of its tree; otherwise the estimates are not consistent. It is called from several
/// threads.
/// </summary>
public delegate void FeatureFunction(TreebankNode node, FeatureList features);

/// <summary>Collects the features of nodes.</summary>
public sealed class FeatureList
{
    /// <summary>2⁶⁴ over the golden ratio, the usual multiplier for spreading a hash's bits.</summary>
    private const ulong HashMultiplier = 0x9E3779B97F4A7C15;

    /// <summary>Starts the key of a feature that a text names, to keep it apart from those that numbers name.</summary>
    private const int TextMarker = int.MinValue;

    private const int Dropped = -1;

    private readonly Dictionary<ulong, int> _numberOfHash = [];

    /// <summary>The features of one node after another, with <see cref="_rowStarts"/> marking off the nodes.</summary>
    private readonly List<int> _features = [];
    private readonly List<int> _rowStarts = [0];

    internal FeatureList()
    {
    }

    /// <summary>Adds the feature that a sequence of numbers names, such as a kind followed by some symbols.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(params ReadOnlySpan<int> key)
    {
        // Only the hash is kept. Among a million features, two share a 64-bit hash with a chance under 1e-7.
        ulong hash = (ulong)key.Length;
        foreach (int part in key)
            hash = ((hash ^ (hash >> 29)) + (uint)part + 1) * HashMultiplier;

        ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(_numberOfHash, hash, out bool known);
        if (!known)
            number = _numberOfHash.Count - 1;
        _features.Add(number);
    }

    /// <summary>Adds the feature that a text names.</summary>
    public void Add(string name) => Add([TextMarker, .. name.Select(character => (int)character)]);

    internal void EndNode() => _rowStarts.Add(_features.Count);

    /// <summary>
    /// A row for each node, with each feature scaled by √(M / (count + damping)), where M is the weight of all nodes.
    /// </summary>
    /// <param name="weights">The weight of each node.</param>
    /// <param name="damping">Keeps the scale of a rare feature from growing too large.</param>
    /// <param name="minCount">A feature with a smaller count is left out.</param>
    internal SparseIndicators ToMatrix(ReadOnlySpan<double> weights, double damping, double minCount)
    {
        double[] counts = new double[_numberOfHash.Count];
        double totalWeight = 0;
        for (int row = 0; row < weights.Length; row++)
        {
            totalWeight += weights[row];
            foreach (int feature in FeaturesOf(row))
                counts[feature] += weights[row];
        }

        var scales = new List<double>();
        int[] columnOfFeature = new int[counts.Length];
        Array.Fill(columnOfFeature, Dropped);
        for (int feature = 0; feature < counts.Length; feature++)
        {
            if (counts[feature] >= minCount)
            {
                columnOfFeature[feature] = scales.Count;
                scales.Add(Math.Sqrt(totalWeight / (counts[feature] + damping)));
            }
        }

        return ToMatrix(weights.Length, columnOfFeature, [.. scales]);
    }

    private SparseIndicators ToMatrix(int rowCount, int[] columnOfFeature, double[] scales)
    {
        var columns = new List<int>(_features.Count);
        List<int> rowStarts = [0];
        for (int row = 0; row < rowCount; row++)
        {
            foreach (int feature in FeaturesOf(row))
            {
                if (columnOfFeature[feature] != Dropped)
                    columns.Add(columnOfFeature[feature]);
            }

            rowStarts.Add(columns.Count);
        }

        return new([.. rowStarts], [.. columns], scales);
    }

    private ReadOnlySpan<int> FeaturesOf(int row) =>
        CollectionsMarshal.AsSpan(_features)[_rowStarts[row].._rowStarts[row + 1]];
}
