using System.Runtime.InteropServices;

namespace MLGrammar.Comino.Classes;

/// <summary>For each class, how often it stands between each k words before and k words after.</summary>
internal sealed class LocalContexts
{
    private const int Boundary = -1;

    // By class, and then by context.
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
            int wordsBefore = Math.Min(start, width);
            int wordsAfter = Math.Min(words.Length - end, width);
            int before = wordsBefore == 0 ? Boundary : substrings.At(sentence, start - wordsBefore, start);
            int after = wordsAfter == 0 ? Boundary : substrings.At(sentence, end, end + wordsAfter);
            Add(substrings.At(sentence, start, end), Pair.Key(before, after), count);
        });
    }

    public void Unite(int kept, int taken)
    {
        // The smaller table is poured into the larger.
        if (_counts[kept].Count < _counts[taken].Count)
            (_counts[kept], _counts[taken]) = (_counts[taken], _counts[kept]);
        foreach (var (context, count) in _counts[taken])
            Add(kept, context, count);

        _totals[kept] += _totals[taken];
        _counts[taken].Clear();
    }

    /// <summary>How far apart the contexts of two classes are.</summary>
    /// <remarks>
    /// With counts a and b in a context, and totals A and B, L1 = 2 (1 − Σ min(a/A, b/B)), and Pearson's
    /// χ² = (A + B) (1 − (A + B)/AB · Σ ab/(a + b)). In both sums only the contexts that the classes share count.
    /// </remarks>
    public double Distance(ContextDistance kind, int one, int other)
    {
        if (_counts[one].Count > _counts[other].Count)
            (one, other) = (other, one);

        double total = _totals[one];
        double otherTotal = _totals[other];
        double overlap = 0;
        double harmonicSum = 0;
        int distinctContexts = _counts[one].Count + _counts[other].Count;
        foreach (var (context, count) in _counts[one])
        {
            if (!_counts[other].TryGetValue(context, out double otherCount))
                continue;

            overlap += Math.Min(count / total, otherCount / otherTotal);
            harmonicSum += count * otherCount / (count + otherCount);
            distinctContexts--;
        }

        // Rounding can take either distance just below zero.
        if (kind == ContextDistance.L1)
            return Math.Max(0, 2 * (1 - overlap));

        double bothTotals = total + otherTotal;
        double chiSquared = bothTotals * (1 - (harmonicSum * bothTotals / (total * otherTotal)));
        int degreesOfFreedom = Math.Max(1, distinctContexts - 1);
        return Math.Max(0, chiSquared / degreesOfFreedom);
    }

    private void Add(int name, long context, double count) =>
        CollectionsMarshal.GetValueRefOrAddDefault(_counts[name], context, out _) += count;
}
