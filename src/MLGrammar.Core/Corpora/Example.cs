using MLGrammar.Engines;

namespace MLGrammar;

/// <summary>One distinct sentence of a <see cref="Corpus"/>, with its tree if it has one. Immutable.</summary>
public sealed class Example
{
    private readonly int[] _words;

    internal Example(int[] words, Tree? tree, double weight, double occurrences) => (_words, Tree, Weight, Occurrences) = (words, tree, weight, occurrences);

    /// <summary>Gets the sentence as indices into <see cref="Corpus.Words"/>.</summary>
    public ReadOnlySpan<int> Words => _words;

    /// <summary>Gets the tree over the words, or null.</summary>
    public Tree? Tree { get; }

    /// <summary>Gets the sum of the weights of the rows with this sentence and tree.</summary>
    public double Weight { get; }

    /// <summary>How many sightings the rows stand for: a row of weight 3 is three, and a row of weight 0.1 still one.</summary>
    internal double Occurrences { get; }

    internal int Length => _words.Length;

    /// <summary>The tree's spans, but for single words and the whole, which nothing can cross.</summary>
    internal Bracket[] Brackets => field ??= Tree is null ? [] :
        [.. Tree.Constituents().Select(span => new Bracket(span.Start, span.End)).Where(span => span.End - span.Start > 1 && span.End - span.Start < Length).Distinct()];

    internal Example WithOccurrences(double occurrences) => new(_words, Tree, Weight * (occurrences / Occurrences), occurrences);

    internal Example Plus(Example other) => new(_words, Tree, Weight + other.Weight, Occurrences + other.Occurrences);

    internal Example WithWords(int[] mapping) => new(Array.ConvertAll(_words, word => mapping[word]), Tree, Weight, Occurrences);
}
