using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel;

/// <summary>A constituent in its context, which adds its weight to an entry of the Hankel matrix H.</summary>
/// <remarks>
/// A constituent of several words has a left and a right part, and then adds to an entry of the composed block H_A too.
/// Where there is no split, the left part is empty, and the empty string is in no basis.
/// </remarks>
internal readonly record struct Cut(
    ContextKey Context, SubstringKey Inside, SubstringKey Left, SubstringKey Right, double Weight)
{
    /// <summary>An outline tells apart phrases of one word, of two, and of this many or more.</summary>
    private const int MaxOutlineLength = 3;

    public static Cut Of(Fingerprints sentence, int start, int split, int end, double weight) => new(
        Context: sentence.Around(start, end),
        Inside: sentence.Within(start, end),
        Left: sentence.Within(start, split),
        Right: sentence.Within(split, end),
        Weight: weight);

    /// <summary>
    /// Knows a context by the two neighbours alone, and a phrase by its first and last word and whether any lie
    /// between. That adds up rows and columns of H, so Lemma 1 still holds, and it gives counts to go on where few
    /// sentences repeat.
    /// </summary>
    public static Cut Outline(Fingerprints sentence, int start, int split, int end, double weight)
    {
        SubstringKey wordBefore = sentence.Within(Math.Max(0, start - 1), start);
        SubstringKey wordAfter = sentence.Within(end, Math.Min(sentence.Length, end + 1));
        return new Cut(
            Context: new ContextKey(wordBefore, wordAfter),
            Inside: OutlineOf(sentence, start, end),
            Left: OutlineOf(sentence, start, split),
            Right: OutlineOf(sentence, split, end),
            Weight: weight);
    }

    private static SubstringKey OutlineOf(Fingerprints sentence, int start, int end)
    {
        int length = end - start;
        if (length < 2)
            return sentence.Within(start, end);

        // A word's hash is its number, so two of them fit side by side.
        ulong firstWord = sentence.Within(start, start + 1).Hash;
        ulong lastWord = sentence.Within(end - 1, end).Hash;
        return new SubstringKey((firstWord << 32) | lastWord, Math.Min(length, MaxOutlineLength));
    }
}
