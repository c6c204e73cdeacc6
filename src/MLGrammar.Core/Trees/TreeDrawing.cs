using System.Text;
using MLGrammar.Trees;

namespace MLGrammar;

/// <summary>Pictures of trees. Words and labels are always shown as text, whatever they hold.</summary>
public static class TreeDrawing
{
    /// <summary>Draws a tree on its side, for a terminal: a line for each phrase and each tagged word.</summary>
    public static string ToText(this Tree tree)
    {
        ArgumentNullException.ThrowIfNull(tree);
        var text = new StringBuilder();

        // A node's own line starts with its prefix, and the lines of all the nodes under it with its indent.
        var pending = new Stack<(Tree Node, string Prefix, string Indent)>([(tree, "", "")]);
        while (pending.TryPop(out var next))
        {
            var (node, prefix, indent) = next;
            text.Append(prefix).Append(VisibleText.Of(node.Label));
            if (node.IsPreterminal)
            {
                text.Append(" ─ ").Append(VisibleText.Of(node.Children[0].Label));
            }
            else if (!node.IsLeaf)
            {
                pending.Push((node.Children[^1], indent + "└─ ", indent + "   "));
                for (int child = node.Children.Length - 2; child >= 0; child--)
                    pending.Push((node.Children[child], indent + "├─ ", indent + "│  "));
            }

            text.Append('\n');
        }

        return text.ToString();
    }

    /// <summary>Draws a tree as one line of SVG, with the root on top and the words in a row below.</summary>
    public static string ToSvg(this Tree tree)
    {
        ArgumentNullException.ThrowIfNull(tree);
        return new SvgTree(tree).Draw();
    }
}
