namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>Words that come in nested groups, such as ( and ), or if, then and else. Immutable.</summary>
/// <remarks>The words of a group always stay in one rule, so only balanced sequences are ever made symbols.</remarks>
internal sealed class Brackets
{
    private readonly Dictionary<int, Place> _places;

    /// <summary>The same by word, for the inner loops.</summary>
    private readonly Place?[] _placeOfWord;

    private Brackets(Dictionary<int, Place> places, int? lineEnd)
    {
        LineEnd = lineEnd;
        _places = places;
        _placeOfWord = new Place?[places.Keys.Select(item => ~item + 1).DefaultIfEmpty().Max()];
        foreach (var (item, place) in places)
            _placeOfWord[~item] = place;
    }

    public static Brackets None { get; } = new([], lineEnd: null);

    /// <summary>The word that ends a line, in a format whose lines matter.</summary>
    public int? LineEnd { get; }

    public static Brackets OfLines(int lineEnd) => new([], lineEnd);

    public Place? PlaceOf(int item) => item < 0 && ~item < _placeOfWord.Length ? _placeOfWord[~item] : null;

    /// <summary>Adds a group, which has one of some words at each of its steps.</summary>
    public Brackets With(IReadOnlyList<int[]> steps)
    {
        Dictionary<int, Place> places = new(_places);
        for (int step = 0; step < steps.Count; step++)
        {
            foreach (int item in steps[step])
                places[item] = new Place(Group: steps[0][0], step, IsLast: step == steps.Count - 1);
        }

        return new Brackets(places, LineEnd);
    }

    /// <summary>The depth after an item; negative if the item belongs to a group that was opened further out.</summary>
    public int DepthAfter(int depth, int item) => PlaceOf(item) switch
    {
        null => depth,
        { Step: 0 } => depth + 1,
        { IsLast: true } => depth - 1,
        _ => depth == 0 ? -1 : depth,
    };

    public bool IsBalanced(ReadOnlySpan<int> items)
    {
        int depth = 0;
        for (int index = 0; index < items.Length && depth >= 0; index++)
            depth = DepthAfter(depth, items[index]);
        return depth == 0;
    }

    /// <summary>Whether every group in a sentence is complete, in order, and crosses no other.</summary>
    public bool Fit(int[] sentence)
    {
        Stack<Place> open = [];
        foreach (int item in sentence)
        {
            if (PlaceOf(item) is not { } place)
                continue;
            if (place.Step > 0 && !(open.TryPop(out Place? last) && place.Follows(last)))
                return false;
            if (!place.IsLast)
                open.Push(place);
        }

        return open.Count == 0;
    }

    /// <summary>Where a word stands in its group.</summary>
    public sealed record Place(int Group, int Step, bool IsLast)
    {
        public bool Follows(Place other) => Group == other.Group && Step == other.Step + 1;
    }
}
