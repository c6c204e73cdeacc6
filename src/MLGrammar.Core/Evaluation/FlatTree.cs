using MLGrammar.Trees;

namespace MLGrammar.Evaluation;

internal readonly record struct LabelledSpan(string Label, int Start, int End);

/// <summary>A tree as scorers see it: words with their tags, and the spans above the tags, without function tags, and by default without traces.</summary>
internal sealed class FlatTree
{
    private readonly List<LabelledSpan> _spans = [];

    public FlatTree(Tree tree, bool keepTraces = false)
    {
        var open = new Stack<(Tree Node, int Start)>();
        foreach (var (node, closing) in tree.Walk())
        {
            if (node.IsLeaf)
            {
                string tag = open.TryPeek(out var parent) && parent.Node.IsPreterminal ? parent.Node.Label : "";
                if (tag == TreebankLabels.Trace && !keepTraces)
                    continue;
                Tags.Add(tag);
                Words.Add(node.Label);
            }
            else if (!closing)
            {
                open.Push((node, Tags.Count));
            }
            else if (open.Pop() is { Node.IsPreterminal: false, Start: var start })
            {
                _spans.Add(new(TreebankLabels.Category(node.Label), start, Tags.Count));
            }
        }
    }

    public List<string> Words { get; } = [];

    /// <summary>Empty for a word that has sisters.</summary>
    public List<string> Tags { get; } = [];

    /// <summary>The spans, counted over the kept words alone, that still cover one.</summary>
    public IEnumerable<LabelledSpan> SpansOver(bool[] kept)
    {
        int[] before = new int[kept.Length + 1];
        for (int word = 0; word < kept.Length; word++)
            before[word + 1] = before[word] + (kept[word] ? 1 : 0);
        return _spans.Select(span => span with { Start = before[span.Start], End = before[span.End] }).Where(span => span.End > span.Start);
    }
}
