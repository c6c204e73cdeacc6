using System.Runtime.InteropServices;
using MLGrammar.Engines;

namespace MLGrammar;

/// <summary>One distinct sentence of a <see cref="Corpus"/>, with its tree if it has one. Immutable.</summary>
public sealed class Example
{
    private readonly int[] _words;

    internal Example(int[] words, Tree? tree, double weight, double occurrences)
    {
        _words = words;
        Tree = tree;
        Weight = weight;
        Occurrences = occurrences;
    }

    /// <summary>Gets the sentence as indices into <see cref="Corpus.Words"/>.</summary>
    public ReadOnlySpan<int> Words => _words;

    /// <summary>Gets the tree over the words, or null.</summary>
    public Tree? Tree { get; }

    /// <summary>Gets the sum of the weights of the rows with this sentence and tree.</summary>
    public double Weight { get; }

    /// <summary>Takes two examples as equal if they have the same words and tree, whatever their weights.</summary>
    internal static IEqualityComparer<Example> RepeatComparer { get; } =
        EqualityComparer<Example>.Create(AreRepeats, HashWords);

    /// <summary>
    /// How many observations the rows stand for: a row of weight 3 is three, and a row of weight 0.1 still one.
    /// </summary>
    /// <remarks>A likelihood goes by <see cref="Weight"/>. What depends on the sample's size goes by this.</remarks>
    internal double Occurrences { get; }

    internal int Length => _words.Length;

    /// <summary>The tree's spans, but for single words and the whole, which nothing can cross.</summary>
    internal Bracket[] Brackets => field ??= FindBrackets();

    /// <summary>Some of the occurrences, with their share of the weight.</summary>
    internal Example WithOccurrences(double occurrences) =>
        new(_words, Tree, Weight * (occurrences / Occurrences), occurrences);

    /// <summary>This example merged with a repeat of it.</summary>
    internal Example Plus(Example other) => new(_words, Tree, Weight + other.Weight, Occurrences + other.Occurrences);

    /// <summary>The same with each word's index replaced by its entry in the mapping.</summary>
    internal Example WithWords(int[] mapping) =>
        new(Array.ConvertAll(_words, word => mapping[word]), Tree, Weight, Occurrences);

    private static bool AreRepeats(Example? one, Example? other) =>
        one!.Words.SequenceEqual(other!.Words) && Equals(one.Tree, other.Tree);

    private static int HashWords(Example example)
    {
        var hash = new HashCode();
        hash.AddBytes(MemoryMarshal.AsBytes(example.Words));
        return hash.ToHashCode();
    }

    private Bracket[] FindBrackets()
    {
        if (Tree is null)
            return [];

        IEnumerable<Bracket> inner =
            from span in Tree.Constituents()
            let width = span.End - span.Start
            where width > 1 && width < Length
            select new Bracket(span.Start, span.End);
        return [.. inner.Distinct()];
    }
}
