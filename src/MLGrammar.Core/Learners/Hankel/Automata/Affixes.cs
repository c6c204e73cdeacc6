using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>The most frequent strings on one side of a position in a sentence, numbered from the empty one in order of frequency.</summary>
internal sealed class Affixes
{
    private const int Longest = 64;

    private readonly bool _before, _anchored;
    private readonly Dictionary<Inside, int> _numbers;

    /// <param name="sentences">The sample.</param>
    /// <param name="before">Whether the strings end at the position, as rows do, or start there.</param>
    /// <param name="anchored">Whether they must reach the sentence's edge: whole prefixes or suffixes.</param>
    /// <param name="most">How many to keep.</param>
    public Affixes(IReadOnlyList<WeightedSentence> sentences, bool before, bool anchored, int most)
    {
        (_before, _anchored) = (before, anchored);
        Dictionary<Inside, double> kept = new() { [default] = double.PositiveInfinity };

        // No string is more frequent than its parts, so only the places where a kept one stands are tried a word longer.
        List<(int Sentence, int Origin)> places = [.. sentences.SelectMany((sentence, index) => Origins(sentence.Words.Length).Select(origin => (index, origin)))];
        for (int length = 1; length <= Longest && places.Count > 0; length++)
        {
            foreach (var (index, origin) in places)
            {
                if (Grown(sentences[index].Prints, origin, length) is { } grown)
                    kept.Increase(grown, sentences[index].Share);
            }

            kept = kept.OrderByDescending(entry => entry.Value).Take(most).ToDictionary();
            places.RemoveAll(place => Grown(sentences[place.Sentence].Prints, place.Origin, length) is not { } grown || !kept.ContainsKey(grown));
        }

        _numbers = kept.Keys.Numbered();
    }

    public int Count => _numbers.Count;

    /// <summary>Lists those of the first <paramref name="most"/> strings that stand beside a position.</summary>
    public void Find(Fingerprints sentence, int position, int most, List<int> found)
    {
        found.Clear();
        int reach = _before ? position : sentence.Length - position;
        for (int length = _anchored ? reach : 0; length <= reach; length++)
        {
            if (!_numbers.TryGetValue(_before ? sentence.Within(position - length, position) : sentence.Within(position, position + length), out int number) || number >= most)
                return;
            found.Add(number);
        }
    }

    private IEnumerable<int> Origins(int length) => _anchored ? [_before ? 0 : length] : Enumerable.Range(0, length + 1);

    /// <summary>An anchored string grows from the sentence's edge, and any other from the position.</summary>
    private Inside? Grown(Fingerprints sentence, int origin, int length) => _before == _anchored
        ? (origin + length <= sentence.Length ? sentence.Within(origin, origin + length) : null)
        : (origin >= length ? sentence.Within(origin - length, origin) : null);
}
