namespace MLGrammar.Comino.Classes;

/// <summary>The paper's Algorithm 1: merges the frequent classes whose local contexts are closest.</summary>
/// <remarks>
/// Each frequent class remembers its nearest neighbour as of when it, or that neighbour, last changed. So the closest
/// pair of all is known to at least one of its two classes, and a round measures only the classes that it affected.
/// </remarks>
internal sealed class DistanceMerger(Substrings substrings, CominoOptions options)
{
    private const int DefaultContextWidth = 2;

    /// <summary>Every pair of frequent classes is compared, so the time grows with the square of this.</summary>
    private const int MaxFrequentClasses = 5_000;

    private readonly LocalContexts _contexts = new(substrings, options.ContextWidth ?? DefaultContextWidth);
    private readonly double _minFrequency = options.MinimumFrequency ?? DefaultMinFrequency(substrings);

    // Its keys are the frequent classes.
    private readonly SortedDictionary<int, Neighbour> _nearest = [];
    private readonly HashSet<int> _changed = [.. Enumerable.Range(0, substrings.Count)];

    public Congruence Classes { get; } = new(substrings);

    /// <summary>
    /// Yields the merges of each round once they are made. Without a rule for stopping, it goes on until one frequent
    /// class is left. The comments give the lines of Algorithm 1.
    /// </summary>
    public IEnumerable<Merge[]> Run()
    {
        UpdateNeighbours(); // lines 4 and 5
        while (_nearest.Count > 1)
        {
            var (one, (other, distance)) = _nearest.MinBy(entry => entry.Value.Distance); // lines 6 and 7
            bool isClose = distance < options.DistanceThreshold;
            if (options.HasStoppingRule && !isClose && !HasTooManyStartClasses()) // lines 8 and 9
                yield break;

            bool mergesAllClosePairs = isClose && options.Merging == MergeOrder.Threshold;
            Merge[] merges = mergesAllClosePairs ? [.. PairsUnderThreshold()] : [new Merge(one, other)];
            Classes.Apply(merges, OnUnion); // line 10
            yield return merges;

            UpdateNeighbours();
        }
    }

    private static double DefaultMinFrequency(Substrings substrings) =>
        Math.Ceiling(Math.Sqrt(substrings.Sentences.Sum(sentence => sentence.Count)));

    private bool HasTooManyStartClasses() => Classes.StartClasses.Count() > options.StartClasses;

    private bool IsFrequentClass(int name) => Classes[name] == name && Classes.Frequency(name) >= _minFrequency;

    private double Distance(int one, int other) =>
        _contexts.Distance(options.Distance ?? ContextDistance.L1, one, other);

    private IEnumerable<Merge> PairsUnderThreshold()
    {
        int[] frequent = [.. _nearest.Keys];
        foreach (var (index, one) in frequent.Index())
        {
            options.CancellationToken.ThrowIfCancellationRequested();
            foreach (int other in frequent.Take(index))
            {
                if (Distance(one, other) < options.DistanceThreshold)
                    yield return new Merge(one, other);
            }
        }
    }

    private void OnUnion(int kept, int taken)
    {
        _contexts.Unite(kept, taken);
        _nearest.Remove(taken);
        _changed.Add(taken);
        _changed.Add(kept);
    }

    private void UpdateNeighbours()
    {
        IEnumerable<int> withChangedNeighbour = _nearest
            .Where(entry => _changed.Contains(entry.Value.Class))
            .Select(entry => entry.Key);
        int[] stale = [.. _changed.Where(IsFrequentClass).Union(withChangedNeighbour)];
        _changed.Clear();

        int[] frequent = [.. _nearest.Keys.Union(stale).Order()];
        if (frequent.Length > MaxFrequentClasses)
        {
            throw new UnsuitableDataException(
                $"{frequent.Length} classes are frequent, and at most {MaxFrequentClasses} can be compared. "
                + "Raise the minimum frequency.");
        }

        foreach (int name in stale)
        {
            options.CancellationToken.ThrowIfCancellationRequested();
            _nearest[name] = NearestTo(name, frequent);
        }
    }

    private Neighbour NearestTo(int name, int[] frequent) => frequent
        .Select(other => new Neighbour(other, other == name ? double.PositiveInfinity : Distance(name, other)))
        .MinBy(neighbour => neighbour.Distance);

    private readonly record struct Neighbour(int Class, double Distance);
}
