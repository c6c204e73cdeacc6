namespace MLGrammar.Learners.Anomalies;

/// <summary>Whether a row is in the bracket grammar that the normal rows keep to.</summary>
/// <remarks>
/// The grammar is S → ε | other S | open S close S, with a rule for each pair. A stack parses it in linear time, at
/// any depth. A balanced pair joins it if nearly all rows still parse, so events that interleave stay out.
/// </remarks>
internal sealed class BracketEvidence : IEvidence
{
    /// <summary>Each try reads all the rows.</summary>
    private const int MaxTries = 48;

    /// <summary>The pair of each event that opens or closes one.</summary>
    private readonly Dictionary<int, EventPair> _pairs = [];

    public BracketEvidence(Observation[] rows, EventPair[] balanced, bool isRawLog)
    {
        // Events that every row has equally often are balanced by accident, so those that vary choose first. In a
        // raw line the others are just the words of one message.
        HashSet<int> varying = FindVarying(rows);
        IEnumerable<EventPair> candidates = balanced
            .Where(pair => !isRawLog || varying.Contains(pair.First))
            .OrderByDescending(pair => varying.Contains(pair.First))
            .Where(pair => !_pairs.ContainsKey(pair.First) && !_pairs.ContainsKey(pair.Second));
        foreach (EventPair pair in candidates.Take(MaxTries))
        {
            if (!TryAdd(pair, rows))
                TryAdd(pair with { First = pair.Second, Second = pair.First }, rows);
        }
    }

    public Topic Topic => Topic.Order;

    public double MinScale => 0.5;

    public double Measure(Observation row) => Parse(row.Events)?.Pair.Strength ?? 0;

    public string Explain(Observation row, Wording wording)
    {
        Fault fault = Parse(row.Events)!.Value;
        int token = row.TokenOf(fault.Position);
        if (fault.Opening is not { } opening)
            return $"found {wording.Token(token)} with no open {wording.Event(fault.Pair.First)}";

        return $"{wording.Unexpected(token, [fault.Pair.Second])} to close {wording.Token(row.TokenOf(opening))}";
    }

    private static HashSet<int> FindVarying(Observation[] rows) =>
    [
        .. from entry in rows.SelectMany(row => row.Counts).Distinct()
           group entry by entry.Event into counts
           where counts.Count() > 1
           select counts.Key,
    ];

    private bool TryAdd(EventPair pair, Observation[] rows)
    {
        Observation[] affected = Array.FindAll(
            rows, row => row.CountOf(pair.First) + row.CountOf(pair.Second) > 0 && Parse(row.Events) is null);
        SetPair(pair);
        double exceptions = affected.Where(row => Parse(row.Events) is not null).Sum(row => row.Weight);

        EventPair tested = pair with { Exceptions = exceptions };
        SetPair(tested);
        if (!tested.Holds)
        {
            _pairs.Remove(pair.First);
            _pairs.Remove(pair.Second);
        }

        return tested.Holds;
    }

    private void SetPair(EventPair pair)
    {
        _pairs[pair.First] = pair;
        _pairs[pair.Second] = pair;
    }

    private Fault? Parse(int[] events)
    {
        if (_pairs.Count == 0)
            return null;

        var open = new Stack<int>();
        for (int position = 0; position < events.Length; position++)
        {
            if (!_pairs.TryGetValue(events[position], out EventPair pair))
                continue;

            if (events[position] == pair.First)
                open.Push(position);
            else if (!open.TryPop(out int opening))
                return new Fault(position, pair, null);
            else if (events[opening] != pair.First)
                return new Fault(position, _pairs[events[opening]], opening);
        }

        return open.TryPop(out int unclosed) ? new Fault(events.Length, _pairs[events[unclosed]], unclosed) : null;
    }

    /// <summary>Where parsing stopped, the pair at fault, and where that was opened, if it was.</summary>
    private readonly record struct Fault(int Position, EventPair Pair, int? Opening);
}
