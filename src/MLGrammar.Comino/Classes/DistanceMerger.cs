namespace MLGrammar.Comino.Classes;

/// <summary>Algorithm 1: merges the frequent classes whose local contexts are closest.</summary>
internal sealed class DistanceMerger(Substrings substrings, CominoOptions options)
{
    private const int DefaultWidth = 2, MostFrequentClasses = 5_000;

    private readonly LocalContexts _contexts = new(substrings, options.ContextWidth ?? DefaultWidth);
    private readonly double _leastFrequency = options.MinimumFrequency ?? Math.Ceiling(Math.Sqrt(substrings.Sentences.Sum(sentence => sentence.Count)));

    // Each frequent class, with the closest other as of when it last changed. So the closest pair of all is known to one of its two.
    private readonly SortedDictionary<int, (int Class, double Distance)> _closest = [];
    private readonly HashSet<int> _changed = [.. Enumerable.Range(0, substrings.Count)];

    public Congruence Classes { get; } = new(substrings);

    /// <summary>Yields the merges of each round once they are made. Without a rule for stopping, it goes on until one frequent class is left.</summary>
    public IEnumerable<Merge[]> Run()
    {
        for (UpdateClosest(); _closest.Count > 1; UpdateClosest()) // lines 4 and 5
        {
            var (one, (other, distance)) = _closest.MinBy(entry => entry.Value.Distance); // lines 6 and 7
            bool isClose = distance < options.DistanceThreshold;
            if (options.HasStoppingRule && !isClose && !(Classes.StartClasses.Count() > options.StartClasses)) // lines 8 and 9
                yield break;
            Merge[] merges = isClose && options.Merging == MergeOrder.Threshold ? [.. PairsUnderThreshold()] : [new(one, other)];
            Classes.Apply(merges, Unite); // line 10
            yield return merges;
        }
    }

    private double Distance(int one, int other) => _contexts.Distance(options.Distance ?? ContextDistance.L1, one, other);

    private IEnumerable<Merge> PairsUnderThreshold()
    {
        int[] frequent = [.. _closest.Keys];
        foreach (var (index, one) in frequent.Index())
        {
            options.CancellationToken.ThrowIfCancellationRequested();
            foreach (int other in frequent.Take(index).Where(other => Distance(one, other) < options.DistanceThreshold))
                yield return new(one, other);
        }
    }

    private void Unite(int kept, int taken)
    {
        _contexts.Unite(kept, taken);
        _closest.Remove(taken);
        _changed.Add(taken);
        _changed.Add(kept);
    }

    private void UpdateClosest()
    {
        int[] stale =
        [
            .. _changed.Where(name => Classes[name] == name && Classes.Frequency(name) >= _leastFrequency)
                .Union(_closest.Where(entry => _changed.Contains(entry.Value.Class)).Select(entry => entry.Key)),
        ];
        _changed.Clear();
        int[] frequent = [.. _closest.Keys.Union(stale).Order()];
        if (frequent.Length > MostFrequentClasses)
            throw new ArgumentException($"{frequent.Length} classes are frequent, and at most {MostFrequentClasses} can be compared. Raise the minimum frequency.");
        foreach (int one in stale)
        {
            options.CancellationToken.ThrowIfCancellationRequested();
            _closest[one] = frequent.Select(other => (Class: other, Distance: other == one ? double.PositiveInfinity : Distance(one, other))).MinBy(entry => entry.Distance);
        }
    }
}
