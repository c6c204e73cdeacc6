namespace MLGrammar.Learners.Anomalies;

/// <summary>Tells a new event from a new value in a field, such as a user's name between "for" and "from".</summary>
/// <remarks>
/// A slot is a pair of neighbours. By Good and Turing, the share of its fillers that were seen only once is the chance
/// that the next is new. Where that is high, rare and new words are all read as <see cref="Filler"/>.
/// </remarks>
internal sealed class OpenSlots
{
    /// <summary>The word that fills an open slot. It is the first of a detector's words.</summary>
    public const int Filler = 0;

    public const string FillerName = "<any>";

    /// <summary>A slot needs this many fillers seen only once, so that one or two odd events cannot open it.</summary>
    private const int MinSingletons = 3;

    // A slot is open if this share of its fillers were seen only once. Raw lines are known to have fields, while among
    // events it takes more to believe in one.
    private const double MinNoveltyInRawLog = 0.02;
    private const double MinNoveltyAmongEvents = 0.25;

    /// <summary>A word seen this often keeps its identity in an open slot.</summary>
    private const int MinFrequentCount = 3;

    private readonly double[] _counts;
    private readonly HashSet<(int Before, int After)> _open;

    public OpenSlots(Row[] rows, IReadOnlyList<string> words, bool isRawLog)
    {
        _counts = new double[words.Count];
        foreach (Row row in rows)
        {
            foreach (int word in row.Events)
                _counts[word] += row.Count;
        }

        _open = FindOpen(rows, isRawLog ? MinNoveltyInRawLog : MinNoveltyAmongEvents);

        // Loggers write "Component: message", and a new word there starts a new message.
        _open.RemoveWhere(slot => slot.Before != Row.Boundary && words[slot.Before].EndsWith(':'));
    }

    /// <summary>A row with its fields filled, and <see cref="Row.Unknown"/> for each other word not seen.</summary>
    public int[] Read(int[] events)
    {
        int[] read = [.. events];
        for (int position = 0; position < events.Length; position++)
        {
            double count = events[position] == Row.Unknown ? 0 : _counts[events[position]];
            if (count < MinFrequentCount && _open.Contains(SlotAt(events, position)))
                read[position] = Filler;
            else if (count == 0)
                read[position] = Row.Unknown;
        }

        return read;
    }

    private static (int, int) SlotAt(int[] events, int position) =>
        (Row.At(events, position - 1), Row.At(events, position + 1));

    private HashSet<(int, int)> FindOpen(Row[] rows, double minNovelty)
    {
        Dictionary<(int, int), (double All, int Singletons)> slots = [];
        foreach (Row row in rows)
        {
            for (int position = 0; position < row.Events.Length; position++)
            {
                (int, int) slot = SlotAt(row.Events, position);
                var (all, singletons) = slots.GetValueOrDefault(slot);
                bool isSingleton = _counts[row.Events[position]] == 1;
                slots[slot] = (all + row.Count, isSingleton ? singletons + 1 : singletons);
            }
        }

        // A row of one token is an event, and no field.
        slots.Remove((Row.Boundary, Row.Boundary));
        return
        [
            .. from slot in slots
               where slot.Value.Singletons >= Math.Max(MinSingletons, minNovelty * slot.Value.All)
               select slot.Key,
        ];
    }
}
