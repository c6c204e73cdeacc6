using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Rules;

/// <summary>Lists the short sentences of a draft, to tell whether a narrower draft has lost any.</summary>
/// <remarks>
/// A string is kept as a polynomial hash of its words, so the hash of uv is hash(u) + hash(v) · base^|u|.
/// The words of a class count as one.
/// </remarks>
internal sealed class ShortSentences
{
    // Longer sentences make the test surer, but there may be exponentially many. So no further length is begun once
    // this many pairs of strings have been joined.
    private const int MaxLength = 24;
    private const int MaxJoins = 20_000;

    private readonly Draft _draft;
    private readonly Dictionary<(int Item, int Length), HashSet<ulong>> _stringsOfItems = [];
    private readonly Dictionary<(int[] Body, int From, int Length), HashSet<ulong>> _stringsOfSuffixes = [];
    private long _joins;

    private ShortSentences(Draft draft) => _draft = draft;

    /// <summary>
    /// Returns a test for drafts that derive nothing new: with as many sentences of each length, they have the same
    /// ones.
    /// </summary>
    public static Func<Draft, bool> AreKept(Draft draft)
    {
        var original = new ShortSentences(draft);
        List<int> counts = [];
        for (int length = 1; length <= MaxLength && original._joins < MaxJoins; length++)
            counts.Add(original.Count(length));

        return narrower =>
        {
            var remaining = new ShortSentences(narrower);
            return Enumerable.Range(1, counts.Count).Select(remaining.Count).SequenceEqual(counts);
        };
    }

    private int Count(int length) => StringsOf(_draft.Start, length).Count;

    private HashSet<ulong> StringsOf(int item, int length)
    {
        if (_stringsOfItems.TryGetValue((item, length), out HashSet<ulong>? known))
            return known;

        HashSet<ulong> strings = [];
        if (DraftRule.IsWord(item) && length == 1)
            strings.Add((ulong)-item);

        IEnumerable<DraftRule> rules = _draft.RulesOf[item];
        int? representativeWord = rules.Where(rule => rule.IsLexical).Max(rule => (int?)rule.Body[0]);
        foreach (DraftRule rule in rules)
        {
            if (!rule.IsLexical || rule.Body[0] == representativeWord)
                strings.UnionWith(StringsOf(rule.Body, 0, length));
        }

        _stringsOfItems[(item, length)] = strings;
        return strings;
    }

    /// <summary>The strings that a body derives from one of its items onwards.</summary>
    private HashSet<ulong> StringsOf(int[] body, int from, int length)
    {
        int laterItems = body.Length - from - 1;
        if (laterItems == 0)
            return StringsOf(body[from], length);
        if (_stringsOfSuffixes.TryGetValue((body, from, length), out HashSet<ulong>? known))
            return known;

        // Each later item takes at least one word.
        HashSet<ulong> strings = [];
        ulong shift = 1;
        for (int firstLength = 1; firstLength <= length - laterItems; firstLength++)
        {
            shift = unchecked(shift * Pair.HashFactor);
            HashSet<ulong> firsts = StringsOf(body[from], firstLength);
            if (firsts.Count == 0)
                continue;

            HashSet<ulong> rests = StringsOf(body, from + 1, length - firstLength);
            _joins += (long)firsts.Count * rests.Count;
            foreach (ulong rest in rests)
            {
                foreach (ulong first in firsts)
                    strings.Add(unchecked(first + (rest * shift)));
            }
        }

        _stringsOfSuffixes[(body, from, length)] = strings;
        return strings;
    }
}
