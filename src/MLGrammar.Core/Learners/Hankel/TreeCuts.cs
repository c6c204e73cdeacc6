using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel;

/// <summary>Finds the cuts of trees, each weighted by its tree's share of the corpus.</summary>
/// <remarks>
/// Labels are ignored, a unary chain is one node, and a node of many children is split from the left, one child at a
/// time.
/// </remarks>
internal static class TreeCuts
{
    public static IEnumerable<Cut> Of(Corpus corpus, bool outlines = false)
    {
        foreach (Example example in corpus.Examples)
        {
            var sentence = new Fingerprints(example.Words);
            double share = example.Weight / corpus.Weight;
            foreach (var (start, split, end) in BinarySplits(example))
            {
                yield return outlines
                    ? Cut.Outline(sentence, start, split, end, share)
                    : Cut.Of(sentence, start, split, end, share);
            }
        }
    }

    /// <summary>Lists the words, whose split is at their start, and then the nodes of the binarised tree.</summary>
    private static IEnumerable<(int Start, int Split, int End)> BinarySplits(Example example)
    {
        for (int start = 0; start < example.Length; start++)
            yield return (start, start, start + 1);

        foreach (var (node, nodeStart, end) in example.Tree!.Constituents())
        {
            int start = nodeStart;
            for (int child = 0; child < node.Children.Length - 1; child++)
            {
                int split = start + node.Children[child].WordCount;
                yield return (start, split, end);
                start = split;
            }
        }
    }
}
