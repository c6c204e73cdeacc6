using System.Text.RegularExpressions;

namespace MLGrammar.Trees;

/// <summary>
/// Removes what one file of a treebank holds besides its own words: empty elements, notes and lemmas.
/// </summary>
/// <remarks>
/// A tree alone does not show whether <c>*</c> is a word, so the file's conventions are gathered from every tree that
/// is observed. Empty elements stand under -NONE- in some files, and bare in others.
/// </remarks>
internal sealed partial class TreebankCleaner
{
    private bool _isHistorical;
    private bool _hasTraceTag;
    private bool _hasBareElement;

    /// <summary>
    /// Whether the file has an ID beside a sentence, as the Penn historical corpora and their kin do.
    /// </summary>
    public bool IsHistorical => _isHistorical;

    /// <summary>A trace with an index, such as *T*-1 or *-2, which is never a word.</summary>
    [GeneratedRegex(@"^\*([^*]+\*)?-[0-9]+\z")]
    private static partial Regex IndexedTrace { get; }

    /// <summary>A form such as *pro*, *が* or *speaker+hearer*, which in chat may be a stressed word.</summary>
    [GeneratedRegex(@"^\*[^*]+\*\z")]
    private static partial Regex Starred { get; }

    [GeneratedRegex(@"^\*(0|\?|T|U|ICH|EXP|RNR|PPA|NOT|OP|PRO|pro|exp|con|arb)\*\z")]
    private static partial Regex WellKnownElement { get; }

    private bool HasBareElements => _isHistorical || (_hasBareElement && !_hasTraceTag);

    /// <summary>Cleans a tree that comes without a file. Null if no word is left.</summary>
    public static Tree? Clean(Tree tree)
    {
        var cleaner = new TreebankCleaner();
        cleaner.Observe(tree);
        if (cleaner.RemoveExtras(tree) is not { } clean)
            return null;

        var lemmas = new LemmaEvidence();
        lemmas.Add(clean);
        return RemoveLemmas(clean, lemmas.Style(cleaner.IsHistorical));
    }

    /// <summary>Cleans a tree only if that makes it cover a sentence of the given length.</summary>
    public static Tree CleanToFit(Tree tree, int length)
    {
        if (tree.WordCount == length)
            return tree;

        Tree? clean = Clean(tree);
        return clean?.WordCount == length ? clean : tree;
    }

    public static Tree RemoveLemmas(Tree tree, LemmaStyle style) => style switch
    {
        LemmaStyle.Space => Rebuild(tree, _ => false, (parent, leaf) => IsLemma(parent, leaf) ? null : leaf.Label)!,
        LemmaStyle.Hyphen => Respell(tree, leaf => LemmaEvidence.Seam(leaf) is > 0 and int seam ? leaf[..seam] : leaf),
        _ => tree,
    };

    public static Tree Respell(Tree tree, Func<string, string> respell) =>
        Rebuild(tree, _ => false, (_, leaf) => respell(leaf.Label))!;

    public void Observe(Tree tree)
    {
        _isHistorical |= tree.Label.Length == 0 && tree.Children.Any(IsId);
        foreach (var (node, _, _) in tree.Constituents())
        {
            if (node.Label == TreebankLabels.Trace)
                _hasTraceTag = true;

            _hasBareElement |= node is { Label: "SBAR", Children: [{ IsLeaf: true, Label: "0" }, _, ..] };
            foreach (Tree child in node.Children)
                _hasBareElement |= child.IsLeaf && child.Label[0] == '*' && IsSurelyEmpty(node.Label, child.Label);
        }
    }

    /// <summary>Returns the same tree if it has no empty elements or notes, and null if no word is left.</summary>
    public Tree? RemoveExtras(Tree tree)
    {
        bool mayHaveNotes = tree.Label.Length == 0;
        bool IsExtra(Tree node) => node.Label == TreebankLabels.Trace || (mayHaveNotes && IsNote(node));

        foreach (var (node, _, _) in tree.Constituents())
        {
            if (IsExtra(node) || HasEmptyElement(node))
                return Rebuild(tree, IsExtra, (parent, leaf) => IsEmptyElement(parent, leaf) ? null : leaf.Label);
        }

        return tree;
    }

    private static bool IsId(Tree node) => node is { Label: "ID", IsPreterminal: true };

    private static bool IsLemma(Tree parent, Tree leaf) =>
        LemmaEvidence.IsPair(parent) && ReferenceEquals(leaf, parent.Children[1]);

    /// <summary>A word has a tag, so a starred form that is a whole noun phrase is none.</summary>
    private static bool IsSurelyEmpty(string label, string word) =>
        IndexedTrace.IsMatch(word)
        || WellKnownElement.IsMatch(word)
        || (IsNounPhrase(label, word) && (word == "*" || Starred.IsMatch(word)));

    /// <summary>A plain NP is some tag sets' proper noun, which a starred word may be and a lone star is not.</summary>
    private static bool IsNounPhrase(string label, string word) =>
        label.StartsWith("NP-", StringComparison.Ordinal) || (label == "NP" && word == "*");

    private static bool IsSymbolTag(string label) =>
        label is "SYM" or "NFP" or "PU" or "PUNC" or "PUNCT" or "LS" or "*";

    /// <summary>
    /// Copies a tree without its extra nodes, the words respelled as null, and what they leave empty.
    /// </summary>
    private static Tree? Rebuild(Tree tree, Func<Tree, bool> isExtra, Func<Tree, Tree, string?> respell)
    {
        var builder = new TreeBuilder();
        var parents = new Stack<Tree>();
        int depthInExtra = 0;
        foreach (var (node, closing) in tree.Walk())
        {
            if (node.IsLeaf)
            {
                if (depthInExtra == 0 && respell(parents.Peek(), node) is { } word)
                    builder.Add(word);
            }
            else if (depthInExtra > 0 || isExtra(node))
            {
                depthInExtra += closing ? -1 : 1;
            }
            else if (closing)
            {
                parents.Pop();
                builder.Close();
            }
            else
            {
                parents.Push(node);
                builder.Open([node.Label]);
            }
        }

        return builder.HasWords ? builder.Finish(tree.Label) : null;
    }

    private bool IsNote(Tree node) => node.Label switch
    {
        "META" or "METADATA" => true,
        "CODE" => node.IsPreterminal || _isHistorical,
        _ => _isHistorical && IsId(node),
    };

    private bool HasEmptyElement(Tree node)
    {
        foreach (Tree child in node.Children)
        {
            if (child.IsLeaf && IsEmptyElement(node, child))
                return true;
        }

        return false;
    }

    private bool IsEmptyElement(Tree parent, Tree leaf)
    {
        string word = leaf.Label;
        if (word == "0")
            return HasBareElements && IsPlaceOfSilentWord(parent);
        if (word[0] != '*')
            return false;
        if (IndexedTrace.IsMatch(word))
            return true;

        // Where a lemma follows, it is a word.
        bool isWord = IsSymbolTag(parent.Label) || (LemmaEvidence.IsPair(parent) && parent.Children.All(leaf.Equals));
        return HasBareElements && !isWord && (word == "*" || Starred.IsMatch(word));
    }

    /// <summary>Where a 0 stands for an unspoken word, such as "that", and is not the number.</summary>
    private bool IsPlaceOfSilentWord(Tree parent)
    {
        string category = TreebankLabels.Category(parent.Label);
        if (_isHistorical)
            return parent.IsPreterminal && !category.StartsWith("NUM", StringComparison.Ordinal) && category != "CD";

        return category == "SBAR" || category.StartsWith("WH", StringComparison.Ordinal);
    }
}
