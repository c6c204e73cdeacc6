using MLGrammar.Corpora;
using MLGrammar.Learners.Hankel.Completion;

namespace MLGrammar.Learners.Hankel;

/// <summary>The contexts that number the rows of a Hankel matrix, and the insides that number its columns.</summary>
/// <remarks>
/// The first context is the empty one, and the first insides are the words in their own order. Lemma 1 reads the start
/// weights from that row, and the words' weights from those columns.
/// </remarks>
internal sealed record Basis(Dictionary<ContextKey, int> Contexts, Dictionary<SubstringKey, int> Insides)
{
    public const int EmptyContextRow = 0;

    /// <summary>Whether the contexts and insides are those of <see cref="Cut.Outline"/>.</summary>
    public bool IsOutlined { get; init; }

    /// <summary>Puts the empty context and all the words before the given ones. The limits count them too.</summary>
    public static Basis Of(
        IEnumerable<ContextKey> contexts,
        IEnumerable<SubstringKey> insides,
        int wordCount,
        int maxContexts = int.MaxValue,
        int maxInsides = int.MaxValue)
    {
        ContextKey empty = default;
        IEnumerable<SubstringKey> words = Enumerable.Range(0, wordCount).Select(Fingerprints.OfWord);

        IEnumerable<ContextKey> rows = contexts.Prepend(empty).Distinct().Take(maxContexts);
        IEnumerable<SubstringKey> columns = words.Union(insides).Take(Math.Max(wordCount, maxInsides));
        return new Basis(rows.Numbered(), columns.Numbered());
    }

    /// <summary>Whether a string is one of the contexts around one or two of the insides.</summary>
    public bool Yields(ReadOnlySpan<int> words)
    {
        var sentence = new Fingerprints(words);
        foreach (var (start, end) in StringLayout.Spans(words.Length))
        {
            if (Contexts.ContainsKey(sentence.Around(start, end)) && IsOneOrTwoInsides(sentence, start, end))
                return true;
        }

        return false;
    }

    public override string ToString() => $"{(IsOutlined ? "outlines" : "basis")} {Contexts.Count} × {Insides.Count}";

    private bool IsOneOrTwoInsides(Fingerprints sentence, int start, int end)
    {
        if (Insides.ContainsKey(sentence.Within(start, end)))
            return true;

        for (int split = start + 1; split < end; split++)
        {
            if (Insides.ContainsKey(sentence.Within(start, split)) && Insides.ContainsKey(sentence.Within(split, end)))
                return true;
        }

        return false;
    }
}
