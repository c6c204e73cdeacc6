namespace MLGrammar.Learners.Anomalies;

/// <summary>Two events that a rule ties together, such as a lock and its unlock.</summary>
/// <param name="First">One event; in brackets, the one that opens.</param>
/// <param name="Second">The other.</param>
/// <param name="Support">The number of normal rows that have either.</param>
/// <param name="Exceptions">How many of those break the rule.</param>
internal readonly record struct EventPair(int First, int Second, double Support, double Exceptions)
{
    /// <summary>With fewer rows, two events agree by chance too often.</summary>
    private const int MinSupport = 5;

    /// <summary>One row in fifty may break a rule, since normal data is seldom quite clean.</summary>
    private const double MaxExceptionShare = 0.02;

    /// <summary>Pairs are sought among this many of the most widespread events.</summary>
    private const int MaxEvents = 256;

    public bool Holds => Support >= MinSupport && Exceptions <= MaxExceptionShare * Support;

    /// <summary>The surprisal of breaking the rule, by Laplace's estimate.</summary>
    public double Strength => Math.Log((Support + 2) / (Exceptions + 1));

    /// <summary>The pairs of events that nearly every row has equally often, strongest first.</summary>
    public static EventPair[] FindBalanced(Observation[] rows)
    {
        int[] events = FindWidespread(rows);
        Dictionary<int, int> ranks = events.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        double[,] together = new double[events.Length, events.Length];
        double[,] equal = new double[events.Length, events.Length];
        foreach (Observation row in rows)
            Tally(row, ranks, together, equal);

        List<EventPair> pairs = [];
        for (int first = 0; first < events.Length; first++)
        {
            for (int second = first + 1; second < events.Length; second++)
            {
                double support = together[first, first] + together[second, second] - together[first, second];
                var pair = new EventPair(events[first], events[second], support, support - equal[first, second]);
                if (pair.Holds)
                    pairs.Add(pair);
            }
        }

        return [.. pairs.OrderByDescending(pair => pair.Strength)];
    }

    private static int[] FindWidespread(Observation[] rows) =>
    [
        .. rows.SelectMany(row => row.Counts, (row, entry) => (entry.Event, row.Weight))
            .AggregateBy(entry => entry.Event, 0.0, (sum, entry) => sum + entry.Weight)
            .OrderByDescending(entry => entry.Value)
            .Take(MaxEvents)
            .Select(entry => entry.Key),
    ];

    /// <summary>For each two events, sums the rows that have both, and those that have both equally often.</summary>
    private static void Tally(Observation row, Dictionary<int, int> ranks, double[,] together, double[,] equal)
    {
        (int Rank, int Count)[] present =
        [
            .. row.Counts
                .Where(entry => ranks.ContainsKey(entry.Event))
                .Select(entry => (ranks[entry.Event], entry.Count)),
        ];
        foreach (var one in present)
        {
            foreach (var other in present)
            {
                together[one.Rank, other.Rank] += row.Weight;
                equal[one.Rank, other.Rank] += one.Count == other.Count ? row.Weight : 0;
            }
        }
    }
}
