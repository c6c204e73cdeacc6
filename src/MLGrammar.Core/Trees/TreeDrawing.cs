using System.Globalization;
using System.Net;
using System.Text;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>Pictures of trees. Words and labels are always shown as text, whatever they hold.</summary>
public static class TreeDrawing
{
    private const double Letter = 8.5, Gap = 14, Level = 38, Margin = 8;

    /// <summary>Draws a tree on its side, for a terminal: a line for each phrase and each tagged word.</summary>
    public static string ToText(this Tree tree)
    {
        ArgumentNullException.ThrowIfNull(tree);
        var text = new StringBuilder();
        var pending = new Stack<(Tree Node, string Own, string Below)>([(tree, "", "")]);
        while (pending.TryPop(out var next))
        {
            var (node, own, below) = next;
            text.Append(own).Append(Visible(node.Label)).Append(node.IsPreterminal ? $" ─ {Visible(node.Children[0].Label)}" : "").Append('\n');
            for (int child = node.IsPreterminal ? -1 : node.Children.Length - 1; child >= 0; child--)
                pending.Push(child == node.Children.Length - 1 ? (node.Children[child], below + "└─ ", below + "   ") : (node.Children[child], below + "├─ ", below + "│  "));
        }

        return text.ToString();
    }

    /// <summary>Draws a tree as one line of SVG, with the root on top and the words in a row below.</summary>
    public static string ToSvg(this Tree tree)
    {
        ArgumentNullException.ThrowIfNull(tree);

        // A node stands as high as its tallest child allows. Its place is known once its children's are.
        List<(double X, int Height, Tree Node)> nodes = [];
        List<(int Parent, int Child)> branches = [];
        var (finished, starts, right) = (new Stack<int>(), new Stack<double>(), Margin);
        foreach (var (node, closing) in tree.Walk())
        {
            if (!node.IsLeaf && !closing)
            {
                starts.Push(right);
                continue;
            }

            int[] children = [.. node.Children.Select(_ => finished.Pop())];
            double start = node.IsLeaf ? right : starts.Pop(), lack = Math.Max(0, start + WidthOf(node.Label) - right);
            for (int index = nodes.Count - 1; lack > 0 && index >= 0 && nodes[index].X > start; index--)
                nodes[index] = nodes[index] with { X = nodes[index].X + (lack / 2) };
            right += lack;
            branches.AddRange(children.Select(child => (nodes.Count, child)));
            finished.Push(nodes.Count);
            nodes.Add(node.IsLeaf ? ((start + right) / 2, 0, node) : ((nodes[children[0]].X + nodes[children[^1]].X) / 2, 1 + children.Max(child => nodes[child].Height), node));
        }

        double Y(int node) => Margin + 14 + (Level * (nodes[^1].Height - nodes[node].Height));
        double width = right + Margin, height = Y(0) + 6 + Margin;
        return Invariant($"""<svg xmlns="http://www.w3.org/2000/svg" width="{width:0}" height="{height:0}" viewBox="0 0 {width:0} {height:0}" font-family="monospace" font-size="14" text-anchor="middle">""")
            + """<rect width="100%" height="100%" fill="white"/><path fill="none" stroke="#888" d='"""
            + string.Concat(branches.Select(branch => Invariant($"M{nodes[branch.Parent].X:0.#} {Y(branch.Parent) + 5:0}L{nodes[branch.Child].X:0.#} {Y(branch.Parent) + Level - 15:0}V{Y(branch.Child) - 15:0}"))) + "'/>"
            + string.Concat(nodes.Select((entry, node) => Invariant($"""<text x="{entry.X:0.#}" y="{Y(node):0}" fill="{(entry.Node.IsLeaf ? "#000" : "#0b62a4")}">{WebUtility.HtmlEncode(Visible(entry.Node.Label))}</text>""")))
            + "</svg>";
    }

    /// <summary>East Asian characters and emoji take two columns.</summary>
    private static double WidthOf(string text) => Gap + (Letter * Visible(text).EnumerateRunes().Sum(rune => rune.Value >= 0x2E80 ? 2 : 1));

    /// <summary>Spells out what a terminal would obey, XML would refuse, or a reader would not see.</summary>
    private static string Visible(string text) => string.Concat(text.EnumerateRunes().Select(rune =>
        rune.Value == ' ' ? "␣"
        : Rune.IsControl(rune) || Rune.IsWhiteSpace(rune) || rune.Value is (>= 0x202A and <= 0x202E) or (>= 0x2066 and <= 0x2069) or 0xFFFE or 0xFFFF ? string.Create(CultureInfo.InvariantCulture, $"\\u{rune.Value:X4}")
        : rune.ToString()));
}
