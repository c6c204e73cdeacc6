using MLGrammar.Engines.Pruned;
using MLGrammar.Trees;

namespace MLGrammar.Training.Treebanks;

/// <summary>A node of a binarised tree. Its children are as in a <see cref="ForestEdge"/>.</summary>
internal readonly record struct BinaryNode(int Symbol, int Left, int Right, int Start, int End)
{
    public bool IsLexical => Right == Forest.None;
}

/// <summary>Turns trees into binary, unary and lexical nodes over one set of symbols.</summary>
/// <remarks>
/// A long rule is grouped from the left under helper symbols: (X a b c) becomes (X (@X/c a b) c).
/// If every tree has the same root label and no other node has it, that label is the start symbol. Otherwise a start
/// symbol is added above each root.
/// </remarks>
internal sealed class Binarizer
{
    private const int StartSymbol = 0;

    private readonly Binarization _style;
    private readonly SkeletonSymbols _symbols = new();
    private readonly HashSet<string> _phraseLabels = [];
    private readonly bool _rootIsStart = true;

    /// <summary>The nodes from the root down to the one being read.</summary>
    private readonly List<OpenNode> _path = [];

    public Binarizer(IReadOnlyList<Tree> trees, Binarization style)
    {
        _style = style;
        if (style.TagsOnly)
        {
            _symbols.Intern(new(SymbolKind.Labelled, TreebankLabels.Root));
            return;
        }

        string rootLabel = LabelOf(trees[0]);
        foreach (Tree tree in trees)
        {
            foreach (var (node, _, _) in tree.Constituents())
            {
                string label = LabelOf(node);
                bool isRoot = ReferenceEquals(node, tree);
                bool hasRootLabel = label == rootLabel;
                if (isRoot != hasRootLabel)
                    _rootIsStart = false;
                if (!node.IsPreterminal)
                    _phraseLabels.Add(label);
            }
        }

        _symbols.Intern(_rootIsStart ? new(SymbolKind.Labelled, rootLabel) : new(SymbolKind.AddedStart, "START"));
    }

    /// <summary>The symbols so far. The start symbol is the first.</summary>
    public IReadOnlyList<SkeletonSymbol> Symbols => _symbols.All;

    public List<BinaryNode> Nodes { get; } = [];

    /// <summary>Appends a tree's nodes, children first and the start symbol last.</summary>
    public void Add(Tree tree, ReadOnlySpan<int> words, IReadOnlyList<string> vocabulary)
    {
        if (_style.TagsOnly)
            AddTagChain(tree.Tags());
        else
            AddTree(tree, words, vocabulary);
    }

    private void AddTree(Tree tree, ReadOnlySpan<int> words, IReadOnlyList<string> vocabulary)
    {
        int wordsRead = 0;
        foreach (var (node, closing) in tree.Walk())
        {
            if (node.IsLeaf)
            {
                bool hasTag = _path.Count > 0 && _path[^1].Node.IsPreterminal;
                if (!hasTag)
                    Attach(AddBareWord(vocabulary[words[wordsRead]], wordsRead));
                wordsRead++;
            }
            else if (closing)
            {
                Attach(Close(lastPosition: wordsRead - 1));
            }
            else
            {
                Open(node);
            }
        }

        if (!_rootIsStart)
            AddUnary(StartSymbol, Nodes.Count - 1);
    }

    /// <summary>Cohen et al., section 9: each helper stands for the rest of the sequence from a tag on.</summary>
    private void AddTagChain(string[] tags)
    {
        int rest = Forest.None;
        for (int position = tags.Length - 1; position >= 0; position--)
        {
            int tag = AddLexical(_symbols.Intern(new(SymbolKind.ChainTag, tags[position])), position);
            int helper = _symbols.Intern(new(SymbolKind.Helper, tags[position]));
            rest = rest == Forest.None ? AddUnary(helper, tag) : AddBinary(helper, tag, rest);
        }

        AddUnary(StartSymbol, rest);
    }

    private string LabelOf(Tree node) =>
        _style.KeepFunctionTags || node.IsPreterminal ? node.Label : TreebankLabels.Category(node.Label);

    private void Open(Tree node)
    {
        string label = LabelOf(node);

        // The start symbol is on no right side, so a unary rule under it cannot be part of a cycle.
        int exemptAncestors = _rootIsStart ? 1 : 0;
        bool isOnlyChild = _path.Count > exemptAncestors && _path[^1].Node.Children.Length == 1;
        bool extendsChain = _style.Acyclic && isOnlyChild && _phraseLabels.Contains(label);
        int unaryDepth = extendsChain ? _path[^1].UnaryDepth + 1 : 0;

        _path.Add(new(node, label, unaryDepth, Children: []));
    }

    private void Attach(int child)
    {
        if (_path.Count > 0)
            _path[^1].Children.Add(child);
    }

    /// <summary>Adds the innermost open node, whose children are all known by now, and returns its number.</summary>
    private int Close(int lastPosition)
    {
        var (node, label, unaryDepth, children) = _path[^1];
        _path.RemoveAt(_path.Count - 1);

        string ancestors = AncestorContext(label);
        int symbol = _symbols.Intern(new(SymbolKind.Labelled, label, ancestors, unaryDepth));
        if (node.IsPreterminal)
            return AddLexical(symbol, lastPosition);
        if (children.Count == 1)
            return AddUnary(symbol, children[0]);

        int prefix = children[0];
        for (int next = 1; next < children.Count - 1; next++)
        {
            string sisters = SisterContext(children, firstSister: next + 1);
            int helper = _symbols.Intern(new(SymbolKind.Helper, label, ancestors + sisters));
            prefix = AddBinary(helper, prefix, children[next]);
        }

        return AddBinary(symbol, prefix, children[^1]);
    }

    /// <summary>The labels above a phrase, nearest first, as in "^VP^S". A tag remembers none.</summary>
    private string AncestorContext(string label)
    {
        if (_style.Vertical == 0 || !_phraseLabels.Contains(label))
            return "";

        IEnumerable<OpenNode> ancestors = _path.TakeLast(_style.Vertical).Reverse();
        return string.Concat(ancestors.Select(ancestor => "^" + ancestor.Label));
    }

    /// <summary>
    /// A helper remembers the sisters next to it that the rule has already produced, so the model stays a Markov chain
    /// over them.
    /// </summary>
    private string SisterContext(List<int> children, int firstSister)
    {
        if (_style.Horizontal == 0)
            return "";

        IEnumerable<int> sisters = children.Skip(firstSister).Take(_style.Horizontal);
        return string.Concat(sisters.Select(sister => "/" + Symbols[Nodes[sister].Symbol].Name));
    }

    private int AddBareWord(string word, int position) =>
        AddLexical(_symbols.Intern(new(SymbolKind.BareWord, word)), position);

    private int AddLexical(int symbol, int position) =>
        AddNode(new(symbol, Forest.None, Forest.None, position, position + 1));

    private int AddUnary(int symbol, int child) =>
        AddNode(new(symbol, Forest.None, child, Nodes[child].Start, Nodes[child].End));

    private int AddBinary(int symbol, int left, int right) =>
        AddNode(new(symbol, left, right, Nodes[left].Start, Nodes[right].End));

    private int AddNode(BinaryNode node)
    {
        Nodes.Add(node);
        return Nodes.Count - 1;
    }

    /// <summary>A node of the original tree, with the binarised children that have been read so far.</summary>
    private readonly record struct OpenNode(Tree Node, string Label, int UnaryDepth, List<int> Children);
}
