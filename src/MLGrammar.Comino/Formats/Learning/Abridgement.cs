using MLGrammar.Comino.Formats.Lexing;
using MLGrammar.Comino.Formats.Rewriting;

namespace MLGrammar.Comino.Formats.Learning;

/// <summary>Shortens long examples by leaving out the stretches that show nothing new.</summary>
/// <remarks>
/// A stretch can go if it starts and ends between the same words inside the same bracket, and every run of three words
/// in it has been seen inside such a bracket. That is, a list loses items. Where lines matter, only whole lines go.
/// </remarks>
internal sealed class Abridgement(Brackets brackets)
{
    /// <summary>Shorter examples are left as they are.</summary>
    public const int MaxWholeLength = 300;

    private readonly HashSet<(int Bracket, int First, int Second, int Third)> _seen = [];

    public LexedText Shorten(LexedText text)
    {
        int[] words = text.Words;
        List<int> kept = [];
        Stack<int> open = new([-1]);
        Dictionary<(int Opening, int Before, int After), int> cuts = [];
        for (int index = 0; index < words.Length; index++)
        {
            int before = words.ElementAtOrDefault(index - 1);
            int bracket = words.ElementAtOrDefault(open.Peek());
            if (_seen.Add((bracket, words.ElementAtOrDefault(index - 2), before, words[index])))
                cuts.Clear();

            bool mayCut = words.Length > MaxWholeLength && (brackets.LineEnd is null || brackets.LineEnd == before);
            (int, int, int) place = (open.Peek(), before, words[index]);
            if (mayCut && cuts.TryGetValue(place, out int earlier) && kept.BinarySearch(earlier) is var cut and >= 0)
                kept.RemoveRange(cut, kept.Count - cut);
            cuts[place] = index;
            kept.Add(index);

            if (brackets.PlaceOf(words[index]) is { Step: > 0 })
                open.Pop();
            if (brackets.PlaceOf(words[index]) is { IsLast: false })
                open.Push(index);
        }

        return text.Keep(kept);
    }
}
