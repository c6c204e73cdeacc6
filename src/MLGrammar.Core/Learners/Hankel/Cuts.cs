using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel;

/// <summary>A constituent in its context: an entry of H. One of several words has a left and a right part, and is then an entry of H_A too.</summary>
internal readonly record struct Cut(Context Context, Inside Inside, Inside Left, Inside Right, double Weight)
{
    public static Cut Of(Fingerprints sentence, int start, int split, int end, double weight) =>
        new(sentence.Around(start, end), sentence.Within(start, end), sentence.Within(start, split), sentence.Within(split, end), weight);

    /// <summary>
    /// Knows a context by the two neighbours alone, and a phrase by its first and last word and whether any lie between. That adds up rows and columns of H,
    /// so Lemma 1 still holds, and gives counts to go on where few sentences repeat.
    /// </summary>
    public static Cut Outline(Fingerprints sentence, int start, int split, int end, double weight)
    {
        Inside Edges(int from, int to) => to - from < 2 ? sentence.Within(from, to) : new((sentence.Within(from, from + 1).Hash << 32) | sentence.Within(to - 1, to).Hash, Math.Min(to - from, 3));
        Context neighbours = new(sentence.Within(Math.Max(0, start - 1), start), sentence.Within(end, Math.Min(sentence.Length, end + 1)));
        return new(neighbours, Edges(start, end), Edges(start, split), Edges(split, end), weight);
    }
}

/// <summary>Finds the cuts of trees.</summary>
internal static class TreeCuts
{
    /// <summary>Labels are ignored, a unary chain is one node, and a node of many children is split from the left, one child at a time.</summary>
    public static IEnumerable<Cut> Of(Corpus corpus, bool outlines = false)
    {
        Func<Fingerprints, int, int, int, double, Cut> cut = outlines ? Cut.Outline : Cut.Of;
        foreach (Example example in corpus.Examples)
        {
            var sentence = new Fingerprints(example.Words);
            double share = example.Weight / corpus.Weight;
            for (int start = 0; start < example.Length; start++)
                yield return cut(sentence, start, start, start + 1, share);
            foreach (var (node, first, end) in example.Tree!.Constituents())
            {
                for (int child = 0, start = first; child < node.Children.Length - 1; start += node.Children[child++].WordCount)
                    yield return cut(sentence, start, start + node.Children[child].WordCount, end, share);
            }
        }
    }
}
