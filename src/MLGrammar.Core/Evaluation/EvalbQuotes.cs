namespace MLGrammar.Evaluation;

/// <summary>
/// EVALB's QUOTE_LABEL, which saves a sentence whose trees disagree on whether a mark is punctuation.
/// </summary>
/// <remarks>
/// It applies only if the trees keep different numbers of words. Two marks are taken for the same one if as many kept
/// words precede each; if just one of them was deleted, it is put back.
/// </remarks>
internal static class EvalbQuotes
{
    /// <summary>Marks more words as kept.</summary>
    public static void Restore(FlatTree gold, bool[] goldKept, FlatTree test, bool[] testKept, HashSet<string> tags)
    {
        int testLength = testKept.Count(kept => kept);
        if (tags.Count == 0 || testLength == 0 || testLength == goldKept.Count(kept => kept))
            return;

        List<Mark> goldMarks = FindMarks(gold, goldKept, tags);
        List<Mark> testMarks = FindMarks(test, testKept, tags);
        foreach (Mark proposed in testMarks)
        {
            int place = proposed.Place;
            foreach (Mark expected in goldMarks.Where(mark => mark.Place == place))
            {
                if (proposed.WasKept && !expected.WasKept)
                    PutBack(expected, goldMarks, goldKept);
                else if (expected.WasKept && !proposed.WasKept)
                    PutBack(proposed, testMarks, testKept);
            }
        }
    }

    private static List<Mark> FindMarks(FlatTree tree, bool[] kept, HashSet<string> tags)
    {
        List<Mark> marks = [];
        int place = 0;
        for (int word = 0; word < kept.Length; word++)
        {
            if (tree.Words[word] is "'" or "\"" or "/" && tags.Contains(tree.Tags[word]))
                marks.Add(new Mark(word, kept[word]) { Place = place });
            if (kept[word])
                place++;
        }

        return marks;
    }

    private static void PutBack(Mark mark, List<Mark> marks, bool[] kept)
    {
        kept[mark.Word] = true;
        foreach (Mark later in marks.Where(other => other.Word >= mark.Word))
            later.Place++;
    }

    private sealed record Mark(int Word, bool WasKept)
    {
        /// <summary>How many kept words precede it.</summary>
        public int Place { get; set; }
    }
}
