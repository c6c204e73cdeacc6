using System.Runtime.CompilerServices;
using MLGrammar.Numerics;
using MLGrammar.Trees;

namespace MLGrammar.Model;

/// <summary>Sums over the derivations that print as a given tree, whatever their states and helper symbols.</summary>
/// <remarks>
/// This is the tensor form of a tree's probability (Cohen et al., figure 4): each node gets a vector of inside weights,
/// one for each state. A helper symbol prints no node, so it may stand for any run of siblings, and the sum is over
/// those choices too. An instance weighs one tree.
/// </remarks>
internal sealed class TreeWeight(GrammarData grammar)
{
    private readonly RuleTable _table = grammar.Table;
    private readonly Dictionary<(Symbol, Siblings), WideReal[]?> _known = [];
    private readonly HashSet<(Symbol, Siblings)> _inProgress = [];

    /// <summary>The word that each leaf is read as.</summary>
    private int[] _words = [];

    private int _leafCount;

    /// <summary>The log probability that the words so far are written as the tree has them.</summary>
    private double _logSpelling;

    public WideReal Of(Tree tree)
    {
        WideReal ofWords = SumOverDerivations(tree);
        return ofWords * WideReal.Exp(_logSpelling);
    }

    private WideReal SumOverDerivations(Tree tree)
    {
        _words = grammar.LookUp(tree.Words());
        Node root = ToNode(tree);
        var aboveRoot = new Node("", RuleTable.NoWord, [root]);
        WideReal weight = Inside(_table.Start, aboveRoot.AllChildren)?[0] ?? WideReal.Zero;

        // Where the start symbol has no label and covers several nodes, a parse is given its name as a root.
        bool mayBeAddedRoot = !tree.IsLeaf && _table.Start.Labels.IsEmpty && tree.Label == _table.Start.Name;
        if (weight.IsZero && mayBeAddedRoot)
            return Inside(_table.Start, root.AllChildren)?[0] ?? weight;

        return weight;
    }

    private Node ToNode(Tree tree)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        if (!tree.IsLeaf)
            return new Node(tree.Label, RuleTable.NoWord, [.. tree.Children.Select(ToNode)]);

        int word = _words[_leafCount];
        _logSpelling += grammar.LogSpelling(word, tree.Label, isFirst: _leafCount == 0);
        _leafCount++;
        return new Node(tree.Label, word, []);
    }

    /// <summary>The weight with which each state of a symbol yields some siblings; null if none does.</summary>
    private WideReal[]? Inside(Symbol symbol, Siblings siblings)
    {
        // The symbol's chain of labels must match a chain of single nodes. Its rules yield what lies under those.
        foreach (string label in symbol.Labels)
        {
            if (!siblings.First.IsPhraseLabelled(label) || siblings.Count > 1)
                return null;

            siblings = siblings.First.AllChildren;
        }

        var key = (symbol, siblings);
        if (_known.TryGetValue(key, out WideReal[]? weights))
            return weights;

        RuntimeHelpers.EnsureSufficientExecutionStack();
        if (!_inProgress.Add(key))
        {
            throw new NotSupportedException(
                $"The symbol '{symbol}' has no label and rewrites to itself, so a tree has endless derivations.");
        }

        weights = SumOverRules(symbol, siblings);
        _inProgress.Remove(key);
        _known[key] = weights;
        return weights;
    }

    private WideReal[]? SumOverRules(Symbol symbol, Siblings siblings)
    {
        IEnumerable<int> rules = _table.RulesByHead[(symbol.Index, RuleTable.NoWord)];
        if (siblings.First.Word >= 0)
            rules = rules.Concat(_table.RulesByHead[(symbol.Index, siblings.First.Word)]);

        WideReal[]? sums = null;
        foreach (int rule in rules)
        {
            if (InsideOfItems(_table.Body(rule), siblings) is not { } body)
                continue;

            sums ??= new WideReal[symbol.States];
            AddProduct(rule, body, sums);
        }

        return sums;
    }

    /// <summary>A tensor is a matrix with a row for each state of the head, and multiplies the body's vector.</summary>
    private void AddProduct(int rule, WideReal[] body, WideReal[] sums)
    {
        if (grammar.Tensors is not { } tensors)
        {
            ReadOnlySpan<double> tensor = grammar.Weights.AsSpan(_table.WeightRange(rule));
            for (int entry = 0; entry < tensor.Length; entry++)
                sums[entry / body.Length] += new WideReal(tensor[entry]) * body[entry % body.Length];
            return;
        }

        for (int state = 0; state < sums.Length; state++)
        {
            ReadOnlySpan<float> row = tensors.Row(rule, state);
            for (int column = 0; column < row.Length; column++)
                sums[state] += new WideReal(row[column]) * body[tensors.FullColumn(rule, column)];
        }
    }

    /// <summary>The outer product of the items' weights, summed over the ways to share out the siblings.</summary>
    private WideReal[]? InsideOfItems(ReadOnlySpan<int> items, Siblings siblings)
    {
        if (items.IsEmpty)
            return siblings.Count == 0 ? [new WideReal(1)] : null;
        if (siblings.Count < items.Length)
            return null;

        ReadOnlySpan<int> laterItems = items[1..];
        if (items[0] < 0)
            return siblings.First.Word == ~items[0] ? InsideOfItems(laterItems, siblings.Skip(1)) : null;

        // Every later item needs a sibling, and the last item must take all that are left.
        int maxCount = siblings.Count - laterItems.Length;
        int minCount = laterItems.IsEmpty ? maxCount : 1;
        WideReal[]? sums = null;
        for (int count = minCount; count <= maxCount; count++)
        {
            if (Inside(_table.Symbols[items[0]], siblings.Take(count)) is not { } first)
                continue;
            if (InsideOfItems(laterItems, siblings.Skip(count)) is not { } rest)
                continue;

            sums ??= new WideReal[first.Length * rest.Length];
            for (int entry = 0; entry < sums.Length; entry++)
                sums[entry] += first[entry / rest.Length] * rest[entry % rest.Length];
        }

        return sums;
    }

    /// <summary>A run of adjacent children of one node.</summary>
    private readonly record struct Siblings(Node Parent, int Start, int Count)
    {
        public Node First => Parent.Children[Start];

        public Siblings Take(int count) => new(Parent, Start, count);

        public Siblings Skip(int count) => new(Parent, Start + count, Count - count);
    }

    /// <summary>A tree with its words looked up, compared by identity.</summary>
    private sealed class Node(string label, int word, Node[] children)
    {
        /// <summary>The index of a leaf's word; negative for an unknown word or an inner node.</summary>
        public int Word => word;

        public Node[] Children => children;

        public Siblings AllChildren => new(this, 0, children.Length);

        /// <summary>Whether this is an inner node with a label, function tags apart.</summary>
        public bool IsPhraseLabelled(string wanted) =>
            children.Length > 0 && (label == wanted || TreebankLabels.Category(label) == wanted);
    }
}
