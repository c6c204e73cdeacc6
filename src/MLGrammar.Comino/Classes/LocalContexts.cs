using System.Runtime.InteropServices;

namespace MLGrammar.Comino.Classes;

/// <summary>For each class, how often it stands between each k words before and k words after.</summary>
internal sealed class LocalContexts
{
    private const int Boundary = -1;

    private readonly Dictionary<long, double>[] _counts;
    private readonly double[] _totals;

    /// <summary>Starts with each substring in a class of its own.</summary>
    public LocalContexts(Substrings substrings, int width)
    {
        _counts = [.. Enumerable.Range(0, substrings.Count).Select(_ => new Dictionary<long, double>())];
        _totals = [.. substrings.Frequencies];
        substrings.ForEachSpan((sentence, start, end) =>
        {
            // A side that is shorter than the width ends at the boundary, so it needs no padding.
            var (words, count) = substrings.Sentences[sentence];
            int before = start == 0 ? Boundary : substrings.At(sentence, Math.Max(0, start - width), start);
            int after = end == words.Length ? Boundary : substrings.At(sentence, end, end + Math.Min(words.Length - end, width));
            Add(substrings.At(sentence, start, end), Pair.Key(before, after), count);
        });
    }

    public void Unite(int kept, int taken)
    {
        if (_counts[kept].Count < _counts[taken].Count)
            (_counts[kept], _counts[taken]) = (_counts[taken], _counts[kept]);
        foreach (var (context, count) in _counts[taken])
            Add(kept, context, count);
        _totals[kept] += _totals[taken];
        _counts[taken].Clear();
    }

    /// <summary>Both distances are sums in which the contexts that only one class has can be told from the totals.</summary>
    public double Distance(ContextDistance kind, int one, int other)
    {
        if (_counts[one].Count > _counts[other].Count)
            (one, other) = (other, one);
        double ones = _totals[one], others = _totals[other], overlap = 0, harmonic = 0;
        int contexts = _counts[one].Count + _counts[other].Count;
        foreach (var (context, count) in _counts[one])
        {
            if (!_counts[other].TryGetValue(context, out double otherCount))
                continue;
            overlap += Math.Min(count / ones, otherCount / others);
            harmonic += count * otherCount / (count + otherCount);
            contexts--;
        }

        return Math.Max(0, kind == ContextDistance.L1
            ? 2 * (1 - overlap)
            : (ones + others) * (1 - (harmonic * (ones + others) / (ones * others))) / Math.Max(1, contexts - 1));
    }

    private void Add(int name, long context, double count) => CollectionsMarshal.GetValueRefOrAddDefault(_counts[name], context, out _) += count;
}
