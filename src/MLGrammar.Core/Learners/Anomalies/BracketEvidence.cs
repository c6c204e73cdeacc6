namespace MLGrammar.Learners.Anomalies;

/// <summary>Whether a row is in the bracket grammar that the normal rows keep to.</summary>
/// <remarks>
/// The grammar is S → ε | other S | open S close S, with a rule for each pair. A stack parses it in linear time, at
/// any depth. A balanced pair joins it if nearly all rows still parse, so events that interleave stay out.
/// </remarks>
internal sealed class BracketEvidence : IEvidence
{
    /// <summary>Bounds the pairs that are tried, since each try may parse all the rows.</summary>
    private const int MaxTries = 48;

    /// <summary>The pair of each event that opens or closes one.</summary>
    private readonly Dictionary<int, EventPair> _pairs = [];

    /// <summary>The events that some rows have more often than others do.</summary>
    private readonly HashSet<int> _varying;

    public BracketEvidence(Observation[] rows, EventPair[] balanced, bool isRawLog)
    {
        // Events that every row has equally often are balanced by accident, so those that vary choose first. In a
        // raw line the others are just the words of one message.
        _varying = FindVarying(rows);
        IEnumerable<EventPair> candidates = balanced
            .Where(pair => !isRawLog || _varying.Contains(pair.First))
            .OrderByDescending(pair => _varying.Contains(pair.First));

        // The filter is lazy, so it also skips the events that earlier turns of the loop have paired.
        HashSet<Observation> parsed = [.. rows];
        foreach (EventPair pair in candidates.Where(IsUnpaired).Take(MaxTries))
        {
            // Equal counts do not tell which event opens, so both orders are tried.
            if (!TryAdd(pair, parsed))
                TryAdd(pair with { First = pair.Second, Second = pair.First }, parsed);
        }
    }

    public Topic Topic => Topic.Order;

    /// <summary>Half a nat, so that breaking a rule which 50 rows kept is an alarm.</summary>
    public double MinScale => 0.5;

    public double Measure(Observation row) => Parse(row.Events)?.Pair.Strength ?? 0;

    /// <summary>Events that never repeat are more likely steps in a fixed order than brackets.</summary>
    public bool ExplainsBest(Observation row) => _varying.Contains(Parse(row.Events)!.Value.Pair.First);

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

    /// <summary>Keeps the pair if nearly all the rows that parse still do, and then drops those that do not.</summary>
    private bool TryAdd(EventPair pair, HashSet<Observation> parsed)
    {
        pair = pair with { Exceptions = 0 };
        SetPair(pair);
        List<Observation> broken = [];
        foreach (Observation row in parsed)
        {
            bool hasPair = row.CountOf(pair.First) + row.CountOf(pair.Second) > 0;
            if (!hasPair || Parse(row.Events) is null)
                continue;

            broken.Add(row);
            pair = pair with { Exceptions = pair.Exceptions + row.Weight };
            if (!pair.Holds)
            {
                _pairs.Remove(pair.First);
                _pairs.Remove(pair.Second);
                return false;
            }
        }

        SetPair(pair);
        parsed.ExceptWith(broken);
        return true;
    }

    private bool IsUnpaired(EventPair pair) => !_pairs.ContainsKey(pair.First) && !_pairs.ContainsKey(pair.Second);

    private void SetPair(EventPair pair)
    {
        _pairs[pair.First] = pair;
        _pairs[pair.Second] = pair;
    }

    /// <summary>The row's first fault, or null if its brackets match.</summary>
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
