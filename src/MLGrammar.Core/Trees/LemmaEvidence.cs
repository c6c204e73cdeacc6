namespace MLGrammar.Trees;

/// <summary>Counts what the leaves of one file say about its <see cref="LemmaStyle"/>.</summary>
/// <remarks>
/// Shape is not enough, since <c>(NP the dog)</c> and <c>(NPR Jean-Luc)</c> have it too. Nearly every leaf must be in
/// two parts, and many second parts must be spelled much like their first.
/// </remarks>
internal sealed class LemmaEvidence
{
    /// <summary>A lemma is missing here and there, and a corpus without any has few leaves in two parts.</summary>
    private const double MinTwoPartShare = 0.75;

    /// <summary>Irregular forms, as in las and el, are frequent, while neighbouring words are seldom alike.</summary>
    private const double MinAlikeShare = 1.0 / 3;

    /// <summary>Fewer leaves than this may have any shape by chance.</summary>
    private const int MinLeaves = 10;

    /// <summary>Toy languages repeat shorter tokens, as in <c>(S a a)</c>.</summary>
    private const int MinWordLength = 3;

    private int _leaves;
    private int _pairs;
    private int _alikePairs;
    private int _hyphenated;
    private int _alikeHyphenated;
    private bool _hasAlikeWord;

    /// <param name="isHistorical">Whether the file is of a family of corpora in which lemmas are usual.</param>
    public LemmaStyle Style(bool isHistorical)
    {
        if (IsUsual(_pairs) && _alikePairs >= MinAlikeShare * _pairs && _hasAlikeWord)
            return LemmaStyle.Space;

        bool isEnough = isHistorical || _leaves >= MinLeaves;
        bool hasLemmas = isEnough && IsUsual(_hyphenated) && _alikeHyphenated >= MinAlikeShare * _hyphenated;
        return hasLemmas ? LemmaStyle.Hyphen : LemmaStyle.None;
    }

    /// <summary>The style that the file may have though it was not shown to.</summary>
    public LemmaStyle Suspected()
    {
        if (_leaves < MinLeaves)
            return LemmaStyle.None;
        if (IsUsual(_pairs))
            return LemmaStyle.Space;

        bool isPartlyLemmatised = _alikeHyphenated >= MinAlikeShare * _leaves;
        return IsUsual(_hyphenated) || isPartlyLemmatised ? LemmaStyle.Hyphen : LemmaStyle.None;
    }

    /// <summary>Counts a tree that has lost its empty elements and notes.</summary>
    public void Add(Tree tree)
    {
        foreach (var (node, _, _) in tree.Constituents())
        {
            if (IsPair(node))
            {
                AddPair(node.Children[0].Label, node.Children[1].Label);
                continue;
            }

            foreach (Tree leaf in node.Children.Where(child => child.IsLeaf))
                AddLeaf(leaf.Label);
        }
    }

    public static bool IsPair(Tree node) => node.Children is [{ IsLeaf: true }, { IsLeaf: true }];

    /// <summary>Whether two words start alike, as a word and its lemma mostly do.</summary>
    public static bool AreAlike(ReadOnlySpan<char> word, ReadOnlySpan<char> lemma)
    {
        int shared = SharedStart(word, lemma);
        return shared >= 2 || (shared == 1 && Math.Min(word.Length, lemma.Length) <= 2);
    }

    /// <summary>The place of the hyphen between word and lemma, or -1.</summary>
    /// <remarks>
    /// Either may have hyphens of its own, and mostly both have as many. So it is the middle one, unless another leaves
    /// parts that start more alike.
    /// </remarks>
    public static int Seam(string leaf)
    {
        const int MaxHyphens = 16;
        int[] hyphens =
        [
            .. Enumerable.Range(1, Math.Max(0, leaf.Length - 2)).Where(index => leaf[index] == '-').Take(MaxHyphens),
        ];
        if (hyphens.Length == 0)
            return -1;

        return hyphens
            .Prepend(hyphens[hyphens.Length / 2])
            .MaxBy(seam => SharedStart(leaf.AsSpan(..seam), leaf.AsSpan(seam + 1)));
    }

    private static int SharedStart(ReadOnlySpan<char> word, ReadOnlySpan<char> lemma)
    {
        int length = Math.Min(word.Length, lemma.Length);
        int shared = 0;
        while (shared < length && char.ToLowerInvariant(word[shared]) == char.ToLowerInvariant(lemma[shared]))
            shared++;

        return shared;
    }

    private bool IsUsual(int count) => count > MinTwoPartShare * _leaves;

    private void AddPair(string word, string lemma)
    {
        _leaves++;
        _pairs++;
        if (!AreAlike(word, lemma))
            return;

        _alikePairs++;
        _hasAlikeWord |= word.Length >= MinWordLength || !char.IsAscii(word[0]);
    }

    private void AddLeaf(string leaf)
    {
        _leaves++;
        int seam = Seam(leaf);
        if (seam < 0)
            return;

        _hyphenated++;
        if (AreAlike(leaf.AsSpan(..seam), leaf.AsSpan(seam + 1)))
            _alikeHyphenated++;
    }
}
