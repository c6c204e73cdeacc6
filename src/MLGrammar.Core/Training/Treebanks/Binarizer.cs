using MLGrammar.Engines.Pruned;
using MLGrammar.Trees;

namespace MLGrammar.Training.Treebanks;

/// <summary>How trees become binary ones.</summary>
/// <param name="Horizontal">The sisters that a helper remembers.</param>
/// <param name="Vertical">The ancestors that a phrase remembers.</param>
/// <param name="KeepFunctionTags">Whether phrase labels stay whole.</param>
/// <param name="TagsOnly">Whether a tree is read as the right-branching chain of its tags.</param>
/// <param name="Acyclic">Whether a phrase's depth in its unary chain is part of its symbol, so that unary rules form no cycle.</param>
internal sealed record Binarization(int Horizontal, int Vertical, bool KeepFunctionTags, bool TagsOnly, bool Acyclic);

/// <summary>A symbol of the binarised trees. One without a label is a helper, which parses leave out; that undoes the binarisation.</summary>
internal readonly record struct SkeletonSymbol(string Name, string? Label);

/// <summary>A node of a binarised tree. Children are as in a <see cref="ForestEdge"/>.</summary>
internal readonly record struct BinaryNode(int Symbol, int Left, int Right, int Start, int End);

/// <summary>Turns trees into binary, unary and lexical nodes over one set of symbols. The start symbol is the first.</summary>
internal sealed class Binarizer
{
    private readonly Binarization _style;
    private readonly HashSet<string> _phraseLabels = [], _names = [];
    private readonly Dictionary<Key, int> _indices = [];
    private readonly bool _rootIsStart;

    public Binarizer(IReadOnlyList<Tree> trees, Binarization style)
    {
        _style = style;
        string root = style.TagsOnly ? TreebankLabels.Root : LabelOf(trees[0]);
        _rootIsStart = true;
        foreach (Tree tree in style.TagsOnly ? [] : trees)
        {
            foreach (var (node, _, _) in tree.Constituents())
            {
                _rootIsStart &= ReferenceEquals(node, tree) == (LabelOf(node) == root);
                if (!node.IsPreterminal)
                    _phraseLabels.Add(LabelOf(node));
            }
        }

        Intern(_rootIsStart ? new(root, IsHelper: false, "", 0) : new("START", IsHelper: true, "", -1));
    }

    public List<SkeletonSymbol> Symbols { get; } = [];

    public List<BinaryNode> Nodes { get; } = [];

    /// <summary>Appends a tree's nodes, children first and the start symbol last.</summary>
    public void Add(Tree tree, ReadOnlySpan<int> words, IReadOnlyList<string> vocabulary)
    {
        if (_style.TagsOnly)
        {
            AddChain(tree.Tags());
            return;
        }

        var open = new List<(Tree Node, string Label, int Depth, List<int> Children)>();
        int position = 0, last = 0;
        foreach (var (node, closing) in tree.Walk())
        {
            if (!node.IsLeaf && !closing)
            {
                bool inChain = open.Count > (_rootIsStart ? 1 : 0) && open[^1].Node.Children.Length == 1;
                open.Add((node, LabelOf(node), inChain && _style.Acyclic && _phraseLabels.Contains(LabelOf(node)) ? open[^1].Depth + 1 : 0, []));
                continue;
            }

            if (node.IsLeaf && open is [.., { Node.IsPreterminal: true }])
                continue;
            last = node.IsLeaf ? Leaf(Intern(new(vocabulary[words[position]], IsHelper: true, "", -2)), position++) : Close(open, ref position);
            if (open.Count > 0)
                open[^1].Children.Add(last);
        }

        if (!_rootIsStart)
            Join(0, Forest.None, last);
    }

    private string LabelOf(Tree node) => _style.KeepFunctionTags || node.IsPreterminal ? node.Label : TreebankLabels.Category(node.Label);

    private int Close(List<(Tree Node, string Label, int Depth, List<int> Children)> open, ref int position)
    {
        var (node, label, depth, children) = open[^1];
        open.RemoveAt(open.Count - 1);
        string above = _style.Vertical == 0 || !_phraseLabels.Contains(label) ? "" : string.Concat(open.TakeLast(_style.Vertical).Reverse().Select(ancestor => "^" + ancestor.Label));
        int symbol = Intern(new(label, IsHelper: false, above, depth));
        if (node.IsPreterminal)
            return Leaf(symbol, position++);
        if (children.Count == 1)
            return Join(symbol, Forest.None, children[0]);

        int built = children[0];
        for (int next = 1; next < children.Count - 1; next++)
            built = Join(Helper(label, above, children.Skip(next + 1).Take(_style.Horizontal)), built, children[next]);
        return Join(symbol, built, children[^1]);
    }

    /// <summary>A helper remembers the sisters next to it that the rule has already produced, so the model stays a Markov chain over them.</summary>
    private int Helper(string label, string above, IEnumerable<int> sisters) =>
        Intern(new(label, IsHelper: true, _style.Horizontal == 0 ? above : above + string.Concat(sisters.Select(sister => "/" + Symbols[Nodes[sister].Symbol].Name)), 0));

    /// <summary>Cohen et al., section 9: each helper stands for the rest of the sequence from a tag on.</summary>
    private void AddChain(string[] tags)
    {
        int rest = Forest.None;
        for (int position = tags.Length - 1; position >= 0; position--)
        {
            int tag = Leaf(Intern(new(tags[position], IsHelper: false, "", -3)), position), helper = Intern(new(tags[position], IsHelper: true, "", 0));
            rest = rest == Forest.None ? Join(helper, Forest.None, tag) : Join(helper, tag, rest);
        }

        Join(0, Forest.None, rest);
    }

    private int Leaf(int symbol, int position)
    {
        Nodes.Add(new(symbol, Forest.None, Forest.None, position, position + 1));
        return Nodes.Count - 1;
    }

    private int Join(int symbol, int left, int right)
    {
        Nodes.Add(new(symbol, left, right, Nodes[left == Forest.None ? right : left].Start, Nodes[right].End));
        return Nodes.Count - 1;
    }

    private int Intern(Key key)
    {
        if (_indices.TryGetValue(key, out int index))
            return index;
        string name = $"{(key.IsHelper && Symbols.Count > 0 ? "@" : "")}{(key.Label.Length == 0 ? TreebankLabels.Root : key.Label)}{key.Context}{(key.Depth > 0 ? $"/{key.Depth}" : "")}";
        while (!_names.Add(name))
            name += "_";
        Symbols.Add(new(name, key.IsHelper ? null : key.Label));
        return _indices[key] = Symbols.Count - 1;
    }

    /// <summary>A negative depth only keeps apart kinds of symbol that could share a label.</summary>
    private readonly record struct Key(string Label, bool IsHelper, string Context, int Depth);
}
