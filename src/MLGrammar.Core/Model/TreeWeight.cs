using System.Runtime.CompilerServices;
using MLGrammar.Numerics;
using MLGrammar.Trees;

namespace MLGrammar.Model;

/// <summary>Sums over all the derivations that print as a given tree (Cohen et al., figure 4), whatever their states and helper symbols.</summary>
internal sealed class TreeWeight(GrammarData grammar)
{
    private readonly RuleTable _table = grammar.Table;
    private readonly Dictionary<(Symbol, Node, int, int), WideReal[]?> _known = [];
    private readonly HashSet<(Symbol, Node, int, int)> _open = [];
    private int _wordsSeen;

    public WideReal Of(Tree tree)
    {
        Node root = Index(tree);

        // Where the start symbol has no label and covers several nodes, a parse is given its name as a root.
        WideReal plain = Yield(_table.Start, new("", -1, [root]), 0, 1)?[0] ?? WideReal.Zero;
        return plain.IsZero && _table.Start.Labels.IsEmpty && tree.Label == _table.Start.Name ? Yield(_table.Start, root, 0, root.Children.Length)?[0] ?? plain : plain;
    }

    private Node Index(Tree tree)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        return new(tree.Label, tree.IsLeaf ? _table.Words.Resolve(tree.Label, isFirst: _wordsSeen++ == 0) : -1, [.. tree.Children.Select(Index)]);
    }

    /// <summary>The weight with which each state of a symbol yields some children of a node; null if none does.</summary>
    private WideReal[]? Yield(Symbol symbol, Node parent, int start, int end)
    {
        foreach (string label in symbol.Labels)
        {
            Node child = parent.Children[start];
            if (end - start > 1 || child.Children.Length == 0 || (child.Label != label && TreebankLabels.Category(child.Label) != label))
                return null;
            (parent, start, end) = (child, 0, child.Children.Length);
        }

        var key = (symbol, parent, start, end);
        if (_known.TryGetValue(key, out WideReal[]? sums))
            return sums;
        RuntimeHelpers.EnsureSufficientExecutionStack();
        if (!_open.Add(key))
            throw new NotSupportedException($"The symbol '{symbol}' has no label and rewrites to itself, so a tree has endless derivations.");
        Node first = parent.Children[start];
        foreach (int rule in _table.RulesByHead[(symbol.Index, -1)].Concat(first.Word < 0 ? [] : _table.RulesByHead[(symbol.Index, first.Word)]))
        {
            if (Cover(_table.Body(rule), parent, start, end) is not { } body)
                continue;
            sums ??= new WideReal[symbol.States];
            ReadOnlySpan<double> tensor = grammar.Weights.AsSpan(_table.WeightRange(rule));
            for (int entry = 0; entry < tensor.Length; entry++)
                sums[entry / body.Length] += new WideReal(tensor[entry]) * body[entry % body.Length];
        }

        _open.Remove(key);
        return _known[key] = sums;
    }

    /// <summary>The outer product of the items' weights, summed over the ways to share the children among them.</summary>
    private WideReal[]? Cover(ReadOnlySpan<int> items, Node parent, int start, int end)
    {
        if (items.IsEmpty || end - start < items.Length)
            return items.IsEmpty && start == end ? [new(1)] : null;
        if (items[0] < 0)
            return parent.Children[start].Word == ~items[0] ? Cover(items[1..], parent, start + 1, end) : null;
        WideReal[]? sums = null;
        for (int split = items.Length == 1 ? end : start + 1; split <= end - items.Length + 1; split++)
        {
            if (Yield(_table.Symbols[items[0]], parent, start, split) is not { } first || Cover(items[1..], parent, split, end) is not { } rest)
                continue;
            sums ??= new WideReal[first.Length * rest.Length];
            for (int entry = 0; entry < sums.Length; entry++)
                sums[entry] += first[entry / rest.Length] * rest[entry % rest.Length];
        }

        return sums;
    }

    /// <summary>A tree with its words looked up, compared by identity.</summary>
    private sealed class Node(string label, int word, Node[] children)
    {
        public string Label => label;

        public int Word => word;

        public Node[] Children => children;
    }
}
