using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MLGrammar.Numerics;

namespace MLGrammar;

/// <summary>
/// Lists the indicator features of a node. An inside function may look only at and below the node, and an outside
/// function only at the rest of its tree; otherwise the estimates are not consistent. It is called from several threads.
/// </summary>
public delegate void FeatureFunction(TreebankNode node, FeatureList features);

/// <summary>Collects the features of nodes.</summary>
public sealed class FeatureList
{
    private const ulong Mixer = 0x9E3779B97F4A7C15;

    private readonly Dictionary<ulong, int> _numbers = [];
    private readonly List<int> _features = [], _rowStarts = [0];

    internal FeatureList()
    {
    }

    /// <summary>Adds the feature that a sequence of numbers names, such as a kind followed by some symbols.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(params ReadOnlySpan<int> key)
    {
        // Among a million features, two share a 64-bit hash with a chance under 1e-7.
        ulong hash = (ulong)key.Length;
        foreach (int part in key)
            hash = ((hash ^ (hash >> 29)) + (uint)part + 1) * Mixer;
        ref int number = ref CollectionsMarshal.GetValueRefOrAddDefault(_numbers, hash, out bool known);
        if (!known)
            number = _numbers.Count - 1;
        _features.Add(number);
    }

    /// <summary>Adds the feature that a text names.</summary>
    public void Add(string name) => Add([int.MinValue, .. name.Select(character => (int)character)]);

    internal void EndNode() => _rowStarts.Add(_features.Count);

    /// <summary>A row for each node, with each feature scaled by sqrt(M / (count + 5)). Features of a single sighting are left out.</summary>
    internal SparseIndicators ToMatrix(ReadOnlySpan<double> weights, double damping, double least)
    {
        double[] counts = new double[_numbers.Count];
        double total = 0;
        for (int row = 0; row < weights.Length; row++)
        {
            total += weights[row];
            foreach (int feature in CollectionsMarshal.AsSpan(_features)[_rowStarts[row].._rowStarts[row + 1]])
                counts[feature] += weights[row];
        }

        var scales = new List<double>();
        int[] columns = new int[counts.Length];
        for (int feature = 0; feature < counts.Length; feature++)
        {
            columns[feature] = counts[feature] >= least ? scales.Count : -1;
            if (counts[feature] >= least)
                scales.Add(Math.Sqrt(total / (counts[feature] + damping)));
        }

        List<int> kept = new(_features.Count), starts = [0];
        for (int row = 0; row < weights.Length; row++)
        {
            foreach (int feature in CollectionsMarshal.AsSpan(_features)[_rowStarts[row].._rowStarts[row + 1]])
            {
                if (columns[feature] >= 0)
                    kept.Add(columns[feature]);
            }

            starts.Add(kept.Count);
        }

        return new([.. starts], [.. kept], [.. scales]);
    }
}
