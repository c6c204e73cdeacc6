namespace MLGrammar.Evaluation;

/// <summary>A constituent's label, over the words from the start up to but not including the end.</summary>
internal readonly record struct LabelledSpan(string Label, int Start, int End)
{
    public int Width => End - Start;

    /// <summary>The span without its label.</summary>
    public (int Start, int End) Extent => (Start, End);

    /// <summary>
    /// The distinct extents that a parser can get wrong: all but single words and the whole sentence.
    /// </summary>
    public static HashSet<(int Start, int End)> InnerExtents(IEnumerable<LabelledSpan> spans, int sentenceLength) =>
        [.. spans.Where(span => span.Width > 1 && span.Width < sentenceLength).Select(span => span.Extent)];

    /// <summary>Whether the two overlap, and neither holds the other.</summary>
    public bool Crosses(LabelledSpan other) => EndsInside(other) || other.EndsInside(this);

    private bool EndsInside(LabelledSpan later) => Start < later.Start && later.Start < End && End < later.End;
}
