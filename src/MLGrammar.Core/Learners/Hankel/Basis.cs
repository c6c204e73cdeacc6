using MLGrammar.Corpora;
using MLGrammar.Learners.Hankel.Completion;

namespace MLGrammar.Learners.Hankel;

/// <summary>Some contexts and insides, numbered. The first context is the empty one, and the first insides are the words.</summary>
internal sealed record Basis(Dictionary<Context, int> Contexts, Dictionary<Inside, int> Insides)
{
    /// <summary>Whether they are those of <see cref="Cut.Outline"/>.</summary>
    public bool IsOutlined { get; init; }

    public static Basis Of(IEnumerable<Context> contexts, IEnumerable<Inside> insides, int words, int maxContexts = int.MaxValue, int maxInsides = int.MaxValue) => new(
        contexts.Prepend(default).Distinct().Take(maxContexts).Numbered(),
        Enumerable.Range(0, words).Select(Fingerprints.OfWord).Union(insides).Take(Math.Max(words, maxInsides)).Numbered());

    /// <summary>Whether a string is one of the contexts around one or two of the insides.</summary>
    public bool Yields(ReadOnlySpan<int> words)
    {
        var sentence = new Fingerprints(words);
        bool Has(int start, int end) => Insides.ContainsKey(sentence.Within(start, end));
        return StringLayout.Spans(words.Length).Any(span => Contexts.ContainsKey(sentence.Around(span.Start, span.End))
            && (Has(span.Start, span.End) || Enumerable.Range(span.Start + 1, span.End - span.Start - 1).Any(split => Has(span.Start, split) && Has(split, span.End))));
    }

    public override string ToString() => $"{(IsOutlined ? "outlines" : "basis")} {Contexts.Count} × {Insides.Count}";
}
