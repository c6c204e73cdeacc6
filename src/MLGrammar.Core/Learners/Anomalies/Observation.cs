namespace MLGrammar.Learners.Anomalies;

/// <summary>A row as the evidence sees it: its known events in order and counted, and its new ones apart.</summary>
internal sealed class Observation
{
    private readonly int[] _all;

    /// <param name="events">An event for each token, with <see cref="Row.Unknown"/> for a new one.</param>
    /// <param name="weight">How many rows it stands for.</param>
    public Observation(int[] events, double weight = 1)
    {
        _all = events;
        Events = events.Contains(Row.Unknown) ? Array.FindAll(events, entry => entry != Row.Unknown) : events;
        Counts = Count(Events);
        Weight = weight;
    }

    public int[] Events { get; }

    /// <summary>Each distinct event with its count, in order of index.</summary>
    public EventCount[] Counts { get; }

    public double Weight { get; }

    /// <summary>The number of tokens, new ones included.</summary>
    public int Length => _all.Length;

    public int NewEventCount => _all.Length - Events.Length;

    public IEnumerable<int> NewTokens => Enumerable.Range(0, Length).Where(token => _all[token] == Row.Unknown);

    /// <summary>Which token an entry of <see cref="Events"/> is; <see cref="Length"/> for the end.</summary>
    public int TokenOf(int position) =>
        position < Events.Length ? Enumerable.Range(0, Length).Except(NewTokens).ElementAt(position) : Length;

    public int CountOf(int word)
    {
        int low = 0;
        int high = Counts.Length;
        while (low < high)
        {
            int middle = (low + high) / 2;
            if (Counts[middle].Event < word)
                low = middle + 1;
            else
                high = middle;
        }

        return low < Counts.Length && Counts[low].Event == word ? Counts[low].Count : 0;
    }

    private static EventCount[] Count(int[] events)
    {
        int[] sorted = [.. events];
        Array.Sort(sorted);

        List<EventCount> counts = [];
        int start = 0;
        for (int end = 1; end <= sorted.Length; end++)
        {
            if (end < sorted.Length && sorted[end] == sorted[start])
                continue;

            counts.Add(new EventCount(sorted[start], end - start, MathF.Log(1 + end - start)));
            start = end;
        }

        return [.. counts];
    }

    /// <summary>An event, how often a row has it, and the log of one more than that.</summary>
    public readonly record struct EventCount(int Event, int Count, float LogCount);
}
