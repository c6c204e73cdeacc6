namespace MLGrammar.Comino.Rules;

/// <summary>Lists the short sentences of a draft, as hashes, to tell whether a narrower draft has lost any. The words of a class count as one.</summary>
internal sealed class ShortSentences
{
    private const int MostLength = 24, EnoughJoins = 20_000;
    private const ulong Base = 0x9E3779B97F4A7C15;

    private readonly Draft _draft;
    private readonly Dictionary<(int[] Body, int From, int Length), HashSet<ulong>> _endings = [];
    private readonly Dictionary<(int Item, int Length), HashSet<ulong>> _strings = [];
    private long _joins;

    private ShortSentences(Draft draft) => _draft = draft;

    /// <summary>Returns a test for drafts that derive nothing new: with as many sentences of each length, they have the same ones.</summary>
    public static Func<Draft, bool> AreKept(Draft draft)
    {
        var all = new ShortSentences(draft);
        int[] counts = [.. Enumerable.Range(1, MostLength).TakeWhile(_ => all._joins < EnoughJoins).Select(all.Count)];
        return narrower => Enumerable.Range(1, counts.Length).Select(new ShortSentences(narrower).Count).SequenceEqual(counts);
    }

    private int Count(int length) => Of(_draft.Start, length).Count;

    private HashSet<ulong> Of(int item, int length)
    {
        if (_strings.TryGetValue((item, length), out HashSet<ulong>? found))
            return found;
        found = item < 0 && length == 1 ? [(ulong)-item] : [];
        int? word = _draft.RulesOf[item].Where(rule => rule.Body is [< 0]).Max(rule => (int?)rule.Body[0]);
        foreach (DraftRule rule in _draft.RulesOf[item].Where(rule => rule.Body is not [< 0] || rule.Body[0] == word))
            found.UnionWith(Of(rule.Body, 0, length));
        return _strings[(item, length)] = found;
    }

    private HashSet<ulong> Of(int[] body, int from, int length)
    {
        if (from == body.Length - 1)
            return Of(body[from], length);
        if (_endings.TryGetValue((body, from, length), out HashSet<ulong>? found))
            return found;
        found = [];
        ulong shift = 1;
        for (int first = 1; first <= length - (body.Length - from - 1); first++)
        {
            shift = unchecked(shift * Base);
            HashSet<ulong> starts = Of(body[from], first), rests = starts.Count == 0 ? starts : Of(body, from + 1, length - first);
            _joins += (long)starts.Count * rests.Count;
            foreach (ulong rest in rests)
            {
                foreach (ulong start in starts)
                    found.Add(unchecked(start + (rest * shift)));
            }
        }

        return _endings[(body, from, length)] = found;
    }
}
