using static MLGrammar.Learners.Anomalies.Observation;

namespace MLGrammar.Learners.Anomalies;

/// <summary>How far a row's event counts are from the nearest of a normal row. Order plays no part.</summary>
/// <remarks>
/// The distance is Σ |log(1 + x) − log(1 + y)| over the events, so one more turn of a long loop matters less than an
/// event that appears or goes missing.
/// </remarks>
internal sealed class CountEvidence : IEvidence
{
    /// <summary>Only the most frequent count vectors are kept, which bounds the time for a row.</summary>
    private const int MaxPrototypes = 1_000;

    private static readonly IEqualityComparer<EventCount[]> SameCounts =
        EqualityComparer<EventCount[]>.Create((one, other) => one.AsSpan().SequenceEqual(other), Hash);

    private readonly HashSet<EventCount[]> _seen;
    private readonly EventCount[][] _prototypes;

    public CountEvidence(Observation[] rows)
    {
        EventCount[][] byFrequency =
        [
            .. rows.GroupBy(row => row.Counts, SameCounts)
                .OrderByDescending(group => group.Sum(row => row.Weight))
                .Select(group => group.Key),
        ];
        _seen = new HashSet<EventCount[]>(byFrequency, SameCounts);
        _prototypes = [.. byFrequency.Take(MaxPrototypes)];
    }

    public Topic Topic => Topic.Counts;

    /// <summary>A little under log 2, the distance of one event that appears or goes missing.</summary>
    public double MinScale => 0.5;

    public double Measure(Observation row) => _seen.Contains(row.Counts) ? 0 : FindNearest(row.Counts).Distance;

    public string Explain(Observation row, Wording wording)
    {
        EventCount[] prototype = FindNearest(row.Counts).Counts;
        Dictionary<int, int> nearest = prototype.ToDictionary(entry => entry.Event, entry => entry.Count);
        IEnumerable<string> differences =
            from word in nearest.Keys.Union(row.Events)
            let found = row.CountOf(word)
            let usual = nearest.GetValueOrDefault(word)
            where found != usual
            orderby Math.Abs(Math.Log((found + 1.0) / (usual + 1.0))) descending, word
            select $"{found} of {wording.Event(word)} instead of {usual}";
        return $"odd count, against the nearest normal row: {string.Join(", ", differences.Take(Wording.MaxListed))}";
    }

    private static int Hash(EventCount[] counts)
    {
        var hash = new HashCode();
        foreach (EventCount entry in counts)
            hash.Add((entry.Event, entry.Count));
        return hash.ToHashCode();
    }

    /// <summary>Merges the two sorted lists, and gives up once the sum reaches the bound.</summary>
    private static float Distance(ReadOnlySpan<EventCount> one, ReadOnlySpan<EventCount> other, float bound)
    {
        float sum = 0;
        int left = 0;
        int right = 0;
        while (sum < bound && (left < one.Length || right < other.Length))
        {
            int leftEvent = left < one.Length ? one[left].Event : int.MaxValue;
            int rightEvent = right < other.Length ? other[right].Event : int.MaxValue;

            // The list with the lower event moves on, and an event that a list lacks has a log count of 0.
            float leftLog = leftEvent <= rightEvent ? one[left++].LogCount : 0;
            float rightLog = rightEvent <= leftEvent ? other[right++].LogCount : 0;
            sum += Math.Abs(leftLog - rightLog);
        }

        return sum;
    }

    private (EventCount[] Counts, float Distance) FindNearest(EventCount[] counts)
    {
        EventCount[] nearest = [];
        float minDistance = _prototypes.Length > 0 ? float.PositiveInfinity : 0;
        foreach (EventCount[] prototype in _prototypes)
        {
            float distance = Distance(counts, prototype, minDistance);
            if (distance < minDistance)
            {
                nearest = prototype;
                minDistance = distance;
            }
        }

        return (nearest, minDistance);
    }
}
