using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>The most frequent strings on one side of a position in a sentence.</summary>
/// <remarks>
/// They are numbered in order of frequency, from the empty one. Strings are grown a word at a time, and none is more
/// frequent than the one from which it grew, so growth stops at the first that is not kept.
/// </remarks>
internal sealed class Affixes
{
    /// <summary>Bounds the passes over the sample, of which there is one for each length.</summary>
    private const int MaxLength = 64;

    private readonly bool _before;
    private readonly bool _anchored;
    private readonly Dictionary<SubstringKey, int> _numbers;

    /// <param name="sentences">The sample.</param>
    /// <param name="before">Whether the strings end at the position, as rows do, or start there.</param>
    /// <param name="anchored">Whether they must reach the sentence's edge: whole prefixes or suffixes.</param>
    /// <param name="maxCount">How many to keep.</param>
    public Affixes(IReadOnlyList<WeightedSentence> sentences, bool before, bool anchored, int maxCount)
    {
        _before = before;
        _anchored = anchored;
        _numbers = MostFrequent(sentences, maxCount).Numbered();
    }

    public int Count => _numbers.Count;

    /// <summary>Lists those of the first <paramref name="maxCount"/> strings that stand beside a position.</summary>
    public void Find(Fingerprints sentence, int position, int maxCount, List<int> found)
    {
        found.Clear();
        int lengthToEdge = _before ? position : sentence.Length - position;
        int minLength = _anchored ? lengthToEdge : 0;
        for (int length = minLength; length <= lengthToEdge; length++)
        {
            SubstringKey affix = _before
                ? sentence.Within(position - length, position)
                : sentence.Within(position, position + length);
            if (!_numbers.TryGetValue(affix, out int number) || number >= maxCount)
                return;

            found.Add(number);
        }
    }

    private SubstringKey[] MostFrequent(IReadOnlyList<WeightedSentence> sentences, int maxCount)
    {
        SubstringKey empty = default;
        Dictionary<SubstringKey, double> kept = new() { [empty] = double.PositiveInfinity };
        List<Place> places = [.. sentences.SelectMany(PlacesIn)];
        for (int length = 1; length <= MaxLength && places.Count > 0; length++)
        {
            foreach (Place place in places)
            {
                if (StringAt(place, length) is { } affix)
                    kept.Increase(affix, place.Sentence.Share);
            }

            kept = kept.OrderByDescending(entry => entry.Value).Take(maxCount).ToDictionary();
            places.RemoveAll(place => StringAt(place, length) is not { } affix || !kept.ContainsKey(affix));
        }

        return [.. kept.Keys];
    }

    /// <summary>An anchored string grows inwards from the sentence's edge, and any other from the position.</summary>
    private IEnumerable<Place> PlacesIn(WeightedSentence sentence)
    {
        int length = sentence.Words.Length;
        if (_anchored)
            return [new Place(sentence, _before ? 0 : length)];

        return Enumerable.Range(0, length + 1).Select(origin => new Place(sentence, origin));
    }

    /// <summary>The string of some length that grows from a place, or null if it would leave the sentence.</summary>
    private SubstringKey? StringAt(Place place, int length)
    {
        bool growsRightwards = _before == _anchored;
        int start = growsRightwards ? place.Origin : place.Origin - length;
        int end = start + length;
        if (start < 0 || end > place.Sentence.Words.Length)
            return null;

        return place.Sentence.Fingerprints.Within(start, end);
    }

    /// <summary>A position from which a string grows.</summary>
    private readonly record struct Place(WeightedSentence Sentence, int Origin);
}
