using MLGrammar.Trees;

namespace MLGrammar.Evaluation;

/// <summary>
/// A tree as scorers see it: words with their tags, and the spans above the tags, without function tags, and by default
/// without traces.
/// </summary>
internal sealed class FlatTree
{
    /// <summary>In the order in which their brackets close.</summary>
    private readonly List<LabelledSpan> _spans = [];

    public FlatTree(Tree tree, bool keepTraces = false)
    {
        var open = new Stack<(Tree Node, int Start)>();
        foreach (var (node, closing) in tree.Walk())
        {
            if (node.IsLeaf)
            {
                Tree? parent = open.Count > 0 ? open.Peek().Node : null;
                AddWord(node.Label, parent, keepTraces);
            }
            else if (!closing)
            {
                open.Push((node, Words.Count));
            }
            else
            {
                int start = open.Pop().Start;
                if (!node.IsPreterminal)
                    _spans.Add(new LabelledSpan(TreebankLabels.Category(node.Label), start, Words.Count));
            }
        }
    }

    public List<string> Words { get; } = [];

    /// <summary>Each word's tag, which is empty for a word that has sisters.</summary>
    public List<string> Tags { get; } = [];

    /// <summary>The spans, counted over the kept words alone, that still cover one.</summary>
    public IEnumerable<LabelledSpan> SpansOver(bool[] kept)
    {
        int[] keptBefore = new int[kept.Length + 1];
        for (int word = 0; word < kept.Length; word++)
            keptBefore[word + 1] = keptBefore[word] + (kept[word] ? 1 : 0);

        return _spans
            .Select(span => span with { Start = keptBefore[span.Start], End = keptBefore[span.End] })
            .Where(span => span.Width > 0);
    }

    private void AddWord(string word, Tree? parent, bool keepTraces)
    {
        string tag = parent is { IsPreterminal: true } ? parent.Label : "";
        if (tag == TreebankLabels.Trace && !keepTraces)
            return;

        Tags.Add(tag);
        Words.Add(word);
    }
}
