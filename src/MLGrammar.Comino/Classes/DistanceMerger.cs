namespace MLGrammar.Comino.Classes;

/// <summary>The paper's Algorithm 1: merges the frequent classes whose local contexts are closest.</summary>
/// <remarks>
/// Each frequent class remembers its nearest neighbour as of when it, or that neighbour, last changed. So the closest
/// pair of all is known to at least one of its two classes, and a round measures only the classes that it affected.
/// </remarks>
internal sealed class DistanceMerger(Substrings substrings, MergeSettings settings, CominoOptions options)
{
    /// <summary>Every pair of frequent classes is compared, so the time grows with the square of this.</summary>
    private const int MaxFrequentClasses = 5_000;

    private readonly LocalContexts _contexts = new(substrings, settings.ContextWidth);
    private readonly List<Merge> _merges = [];

    // Its keys are the frequent classes.
    private readonly SortedDictionary<int, Neighbour> _nearest = [];
    private readonly HashSet<int> _changed = [.. Enumerable.Range(0, substrings.Count)];

    public Congruence Classes { get; } = new(substrings);

    public MergeSettings Settings => settings;

    /// <summary>The merges so far, without those that they imply.</summary>
    public IReadOnlyList<Merge> Merges => _merges;

    /// <summary>The highest n that gives the same merges so far: the frequency of the rarest class in them.</summary>
    /// <remarks>Up to there, a higher n takes away only pairs that were not the closest.</remarks>
    public long HighestAlikeFrequency { get; private set; } = long.MaxValue;

    /// <summary>How many distances have been measured.</summary>
    public long DistanceCount { get; private set; }

    /// <summary>
    /// Makes one round of merges, or returns false if the algorithm ends. Without a rule for stopping, it goes on until
    /// one frequent class is left. The comments give the lines of Algorithm 1.
    /// </summary>
    public bool TryMergeClosest()
    {
        if (!TryUpdateNeighbours() || _nearest.Count < 2) // lines 4 and 5
            return false;

        var (one, (other, distance)) = _nearest.MinBy(entry => entry.Value.Distance); // lines 6 and 7
        bool isClose = distance < options.DistanceThreshold;
        if (options.HasStoppingRule && !isClose && !HasTooManyStartClasses()) // lines 8 and 9
            return false;

        bool mergesAllClosePairs = isClose && options.Merging == MergeOrder.Threshold;
        Apply(mergesAllClosePairs ? [.. PairsUnderThreshold()] : [new Merge(one, other)]); // line 10
        return true;
    }

    /// <summary>Whether i is given, and the sentences lie in more classes than that.</summary>
    public bool HasTooManyStartClasses() => Classes.StartClasses.Count() > options.StartClasses;

    private bool IsFrequentClass(int name) => Classes[name] == name && Classes.Frequency(name) >= settings.MinFrequency;

    private double Distance(int one, int other)
    {
        DistanceCount++;
        return _contexts.Distance(options.Distance ?? ContextDistance.L1, one, other);
    }

    private void Apply(Merge[] round)
    {
        double rarest = round.Min(merge => Math.Min(Classes.Frequency(merge.One), Classes.Frequency(merge.Other)));
        HighestAlikeFrequency = Math.Min(HighestAlikeFrequency, (long)rarest);
        _merges.AddRange(round);
        Classes.Apply(round, OnUnion);
    }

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

    /// <summary>False if too many classes are frequent under an n that the user did not ask for.</summary>
    private bool TryUpdateNeighbours()
    {
        IEnumerable<int> withChangedNeighbour = _nearest
            .Where(entry => _changed.Contains(entry.Value.Class))
            .Select(entry => entry.Key);
        int[] stale = [.. _changed.Where(IsFrequentClass).Union(withChangedNeighbour)];
        _changed.Clear();

        int[] frequent = [.. _nearest.Keys.Union(stale).Order()];
        if (frequent.Length > MaxFrequentClasses && options.ChoosesFrequency)
        {
            // A higher n may get further.
            HighestAlikeFrequency = settings.MinFrequency;
            return false;
        }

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

        return true;
    }

    private Neighbour NearestTo(int name, int[] frequent) => frequent
        .Select(other => new Neighbour(other, other == name ? double.PositiveInfinity : Distance(name, other)))
        .MinBy(neighbour => neighbour.Distance);

    private readonly record struct Neighbour(int Class, double Distance);
}
