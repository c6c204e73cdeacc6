using System.Globalization;
using System.Net;
using System.Text;

namespace MLGrammar.Trees;

/// <summary>Lays a tree out and draws it as SVG. All lengths are in pixels.</summary>
/// <remarks>
/// Nodes are placed children first, from left to right. A node stands midway between its outer children, and one level
/// above the tallest, so the words are in one row.
/// </remarks>
internal sealed class SvgTree
{
    private const double FontSize = 14;
    private const double ColumnWidth = 8.5;
    private const double LabelGap = 14;
    private const double LevelHeight = 38;
    private const double Margin = 8;

    /// <summary>The room under the words' baseline for letters such as g.</summary>
    private const double Descent = 6;

    // A branch runs from below its parent's baseline to above its child's, clear of both labels.
    private const double BranchBelowParent = 5;
    private const double BranchAboveChild = 15;

    /// <summary>From here on, with East Asian characters and emoji, a character takes two columns.</summary>
    private const int FirstWideCharacter = 0x2E80;

    private const string WordColor = "#000";
    private const string LabelColor = "#0b62a4";

    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    /// <summary>Children come before their parents, so the first is a word and the last is the root.</summary>
    private readonly List<PlacedNode> _nodes = [];

    private readonly List<(int Parent, int Child)> _branches = [];

    /// <summary>The right edge of all that is placed so far.</summary>
    private double _right = Margin;

    public SvgTree(Tree tree)
    {
        var awaitingParent = new Stack<int>();
        var leftEdges = new Stack<double>();
        foreach (var (node, closing) in tree.Walk())
        {
            if (!closing)
                leftEdges.Push(_right);
            if (!closing && !node.IsLeaf)
                continue;

            int[] children = new int[node.Children.Length];
            for (int index = 0; index < children.Length; index++)
                children[index] = awaitingParent.Pop();

            Place(node, children, leftEdges.Pop());
            awaitingParent.Push(_nodes.Count - 1);
        }
    }

    public string Draw()
    {
        double width = _right + Margin;
        double height = Baseline(_nodes[0]) + Descent + Margin;

        var svg = new StringBuilder("<svg xmlns=\"http://www.w3.org/2000/svg\"");
        svg.Append(Invariant, $" width=\"{width:0}\" height=\"{height:0}\" viewBox=\"0 0 {width:0} {height:0}\"");
        svg.Append(Invariant, $" font-family=\"monospace\" font-size=\"{FontSize}\" text-anchor=\"middle\">");
        svg.Append("<rect width=\"100%\" height=\"100%\" fill=\"white\"/>");
        DrawBranches(svg);
        DrawLabels(svg);
        return svg.Append("</svg>").ToString();
    }

    private static double WidthOf(string label)
    {
        int columns = VisibleText.Of(label).EnumerateRunes().Sum(rune => rune.Value >= FirstWideCharacter ? 2 : 1);
        return LabelGap + (ColumnWidth * columns);
    }

    private void Place(Tree node, int[] children, double left)
    {
        WidenFor(node.Label, left);
        if (node.IsLeaf)
        {
            _nodes.Add(new PlacedNode(node, (left + _right) / 2, Level: 0));
            return;
        }

        foreach (int child in children)
            _branches.Add((_nodes.Count, child));

        double middle = (_nodes[children[0]].X + _nodes[children[^1]].X) / 2;
        int level = 1 + children.Max(child => _nodes[child].Level);
        _nodes.Add(new PlacedNode(node, middle, level));
    }

    /// <summary>Makes room for a label that is wider than the nodes under it, and centres those in the room.</summary>
    private void WidenFor(string label, double left)
    {
        double shortfall = left + WidthOf(label) - _right;
        if (shortfall <= 0)
            return;

        for (int index = _nodes.Count - 1; index >= 0 && _nodes[index].X > left; index--)
            _nodes[index] = _nodes[index] with { X = _nodes[index].X + (shortfall / 2) };
        _right += shortfall;
    }

    private double Baseline(PlacedNode node) => Margin + FontSize + (LevelHeight * (_nodes[^1].Level - node.Level));

    /// <summary>A branch slants down one level, and then drops straight to a child that stands lower.</summary>
    private void DrawBranches(StringBuilder svg)
    {
        svg.Append("<path fill=\"none\" stroke=\"#888\" d='");
        foreach (var (parent, child) in _branches)
        {
            double top = Baseline(_nodes[parent]) + BranchBelowParent;
            double bend = Baseline(_nodes[parent]) + LevelHeight - BranchAboveChild;
            double bottom = Baseline(_nodes[child]) - BranchAboveChild;
            svg.Append(Invariant, $"M{_nodes[parent].X:0.#} {top:0}L{_nodes[child].X:0.#} {bend:0}V{bottom:0}");
        }

        svg.Append("'/>");
    }

    private void DrawLabels(StringBuilder svg)
    {
        foreach (PlacedNode node in _nodes)
        {
            string color = node.Tree.IsLeaf ? WordColor : LabelColor;
            string label = WebUtility.HtmlEncode(VisibleText.Of(node.Tree.Label));
            svg.Append(Invariant, $"<text x=\"{node.X:0.#}\" y=\"{Baseline(node):0}\" fill=\"{color}\">{label}</text>");
        }
    }

    /// <summary>A node with the middle of its label, and its number of levels above the words.</summary>
    private readonly record struct PlacedNode(Tree Tree, double X, int Level);
}
